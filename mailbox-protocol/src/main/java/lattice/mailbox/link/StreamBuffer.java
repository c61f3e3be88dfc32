package lattice.mailbox.link;

import java.util.BitSet;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.frame.Frame;

/**
 * The part of a stream from {@link #start} on, with a mark for each byte. A sender marks what it
 * has yet to send, and a receiver what has arrived. Positions count from the start.
 */
final class StreamBuffer {
  /** How far past the acknowledged offset a sender may go, which is what a receiver must hold. */
  static final int WINDOW_BYTES = 32 * 1024;

  private static final int OFFSET_MASK = 0xffffff;

  private final byte[] bytes;
  private BitSet marks = new BitSet();
  private long start;
  private int length;

  StreamBuffer(int capacity) {
    bytes = new byte[capacity];
  }

  long start() {
    return start;
  }

  int length() {
    return length;
  }

  BitSet marks() {
    return marks;
  }

  /** A position as a 24-bit offset on the line. */
  int offsetOf(int position) {
    return (int) (start + position) & OFFSET_MASK;
  }

  /** The position of a 24-bit offset from the line: negative if it lies before the start. */
  int positionOf(int offset) {
    return Frame.distance((int) start, offset);
  }

  /** Stores and marks the bytes, less those before the start, unless they reach past the end. */
  boolean put(int position, byte[] source) {
    int end = position + source.length;
    int from = Math.max(0, position);
    if (end > bytes.length) {
      return false;
    }
    if (from < end) {
      System.arraycopy(source, from - position, bytes, from, end - from);
      marks.set(from, end);
      length = Math.max(length, end);
    }
    return true;
  }

  Bytes get(int position, int count) {
    return Bytes.of(bytes, position, count);
  }

  /** Forgets the first {@code count} bytes. */
  void advance(int count) {
    System.arraycopy(bytes, count, bytes, 0, length - count);
    marks = marks.get(count, length);
    start += count;
    length -= count;
  }
}

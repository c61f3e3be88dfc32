package lattice.hsm.wire;

import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.Function;
import lattice.hsm.wire.Fault.Effect;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.link.Link;
import org.jspecify.annotations.Nullable;

/** One direction of the {@link Wire}: a bounded queue that delivers bytes at the baud rate. */
final class TransmitQueue {
  private static final int MAX_QUEUED_BYTES = 256 * 1024;
  private static final long NANOS_PER_BYTE_AT_ONE_BAUD = Duration.ofSeconds(10).toNanos(); // 8N1

  /** How long a reordered frame waits for another to overtake it. */
  private static final long OVERTAKE_NANOS = Duration.ofMillis(100).toNanos();

  /**
   * An unfinished frame is passed on as it is when the line has been idle for this long, or when it
   * exceeds {@code MAX_BUFFERED_BYTES}.
   */
  private static final long IDLE_NANOS = Duration.ofMillis(100).toNanos();

  private static final int MAX_BUFFERED_BYTES = 8 * 1024;

  private record Arrival(Bytes bytes, long atNanos) {}

  private final Function<byte[], List<byte[]>> splitter;

  /** The bytes since the end of the last frame that have not been queued yet. */
  private final ByteArrayOutputStream buffered = new ByteArrayOutputStream();

  private long flushAtNanos = Link.NEVER;
  private final Deque<Arrival> queue = new ArrayDeque<>();
  private @Nullable Arrival heldBack;
  private int queuedBytes;
  private long freeAtNanos;

  /** The value 0 means that the speed is unlimited. */
  private int baud;

  TransmitQueue(Function<byte[], List<byte[]>> splitter) {
    this.splitter = splitter;
  }

  int baud() {
    return baud;
  }

  void setBaud(int newBaud) {
    baud = newBaud;
  }

  /** Buffers these bytes, and returns the frames that they complete. */
  List<byte[]> buffer(byte[] bytes, long nowNanos) {
    buffered.writeBytes(bytes);
    flushAtNanos = nowNanos + (buffered.size() < MAX_BUFFERED_BYTES ? IDLE_NANOS : 0);
    return splitter.apply(bytes);
  }

  byte[] takeBuffered() {
    byte[] bytes = buffered.toByteArray();
    buffered.reset();
    flushAtNanos = Link.NEVER;
    return bytes;
  }

  /**
   * Queues the buffered bytes unchanged, unless a reordered frame could then arrive in the middle
   * of their frame.
   */
  void flush(long nowNanos) {
    if (heldBack == null) {
      enqueue(takeBuffered(), 0, nowNanos);
    }
  }

  void put(FrameInTransit frame, long nowNanos) {
    if (frame.effects().contains(Effect.REORDER) && heldBack == null) {
      heldBack = new Arrival(Bytes.of(frame.bytes()), nowNanos + OVERTAKE_NANOS);
    } else {
      enqueue(frame.bytes(), frame.delayNanos(), nowNanos);
      release(nowNanos);
    }
  }

  byte[] take(long nowNanos) {
    if (heldBack != null && heldBack.atNanos() <= nowNanos) {
      release(nowNanos);
    }
    if (flushAtNanos <= nowNanos) {
      enqueue(takeBuffered(), 0, nowNanos);
    }
    var arrived = new ByteArrayOutputStream();
    while (!queue.isEmpty() && queue.element().atNanos() <= nowNanos) {
      arrived.writeBytes(queue.remove().bytes().toArray());
    }
    queuedBytes -= arrived.size();
    return arrived.toByteArray();
  }

  long deadlineNanos() {
    long next = Math.min(flushAtNanos, queue.isEmpty() ? Link.NEVER : queue.element().atNanos());
    return heldBack == null ? next : Math.min(next, heldBack.atNanos());
  }

  /** Removes the speed limit, and makes everything in the queue arrive now. */
  void clear() {
    release(0);
    flush(0);
    byte[] queued = take(Link.NEVER);
    baud = 0;
    freeAtNanos = 0;
    enqueue(queued, 0, 0);
  }

  private void release(long nowNanos) {
    if (heldBack != null) {
      enqueue(heldBack.bytes().toArray(), 0, nowNanos);
      heldBack = null;
    }
  }

  private void enqueue(byte[] bytes, long delayNanos, long nowNanos) {
    if (queuedBytes < MAX_QUEUED_BYTES && bytes.length > 0) {
      long sendingNanos = baud == 0 ? 0 : bytes.length * NANOS_PER_BYTE_AT_ONE_BAUD / baud;
      freeAtNanos = Math.max(freeAtNanos, nowNanos) + sendingNanos;
      queue.add(new Arrival(Bytes.of(bytes), freeAtNanos + delayNanos));
      queuedBytes += bytes.length;
    }
  }
}

package lattice.tools.conform;

import java.util.Arrays;
import java.util.random.RandomGenerator;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.message.Request.Unknown;

/** Generates images and messages for the tests. */
final class TestData {
  /** Spans several sectors and blocks, and is not a multiple of any alignment. */
  private static final int IMAGE_BYTES = 33_333;

  /** An image begins like erased flash, so that a chip that executes it stops at once. */
  private static final int BLANK_BYTES = 1024;

  private static final int EDITS = 40;
  private static final int NO_REQUEST = 0x7e;

  private TestData() {}

  /** A random image that can be compressed. */
  static byte[] image(int slotBytes, RandomGenerator random) {
    byte[] image = new byte[Math.min(IMAGE_BYTES, slotBytes)];
    Arrays.fill(image, (byte) 0xff);
    for (int at = blankBytes(image); at < image.length; at++) {
      image[at] = (byte) random.nextInt(16);
    }
    return image;
  }

  /**
   * The next release of an image. One part is moved and some bytes are changed, so that a delta has
   * each kind of instruction.
   */
  static byte[] successor(byte[] old, RandomGenerator random) {
    byte[] image = old.clone();
    int middle = image.length / 2;
    int gap = image.length / 100;
    System.arraycopy(old, middle, image, middle + gap, image.length - middle - gap);
    for (int at = middle; at < middle + gap; at++) {
      image[at] = (byte) random.nextInt();
    }
    random.ints(EDITS, blankBytes(image), image.length).forEach(at -> image[at]++);
    return image;
  }

  /** A stream of one message, of a type that no chip knows, with id 1 and a long tail. */
  static byte[] stream(int streamBytes) {
    byte[] tail = new byte[streamBytes - 5];
    Arrays.fill(tail, (byte) 'x');
    return new ByteWriter().u16(streamBytes - 2).u8(NO_REQUEST).u16(1).raw(tail).toArray();
  }

  /** A stream that fits every buffer. Until all of it is sent, the chip has only ACKs to send. */
  static byte[] stream() {
    return stream(250);
  }

  static Unknown request() {
    return new Unknown(NO_REQUEST);
  }

  private static int blankBytes(byte[] image) {
    return Math.min(BLANK_BYTES, image.length / 2);
  }
}

package lattice.mailbox.frame;

import java.util.Optional;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;

/**
 * What a chip can take, as it states in a version 2 welcome.
 *
 * @param frameBytes the longest piece between two delimiters
 * @param bufferBytes how much of the stream it holds, from the first message that it is not done
 *     with
 * @param corrects whether it takes frames with error correction
 * @param alignBytes every Write but the last has a multiple of this many bytes
 * @param eraseBytes how much of its flash one erase clears
 * @param deafMillis how long it hears nothing when it erases
 * @param bootSeconds how long a trial boot may take to answer
 */
public record Limits(
    int frameBytes,
    int bufferBytes,
    boolean corrects,
    int alignBytes,
    int eraseBytes,
    int deafMillis,
    int bootSeconds) {
  /** What every version 1 chip, and every GCE, must take. */
  public static final Limits ROOMY = new Limits(4128, 2 + 16 * 1024 + 32 * 1024, false, 1, 0, 0, 0);

  private static final int MIN_FRAME_BYTES = 64;
  private static final int MIN_BUFFER_BYTES = 256;

  /** What a frame or a Write takes beyond its bytes, with some to spare. */
  private static final int HEADROOM_BYTES = 32;

  private static final int MAX_ALIGN_BYTES = 4096;
  private static final int MAX_DEAF_MILLIS = 30_000;
  private static final int MAX_BOOT_SECONDS = 600;

  static Limits read(ByteReader in) {
    return new Limits(in.u16(), in.u16(), in.flag(), in.u16(), in.u32(), in.u16(), in.u16());
  }

  void write(ByteWriter out) {
    out.u16(frameBytes).u16(bufferBytes).flag(corrects).u16(alignBytes);
    out.u32(eraseBytes).u16(deafMillis).u16(bootSeconds);
  }

  public boolean goesDeaf() {
    return deafMillis > 0;
  }

  /** What is absurd in them, or contradicts itself. */
  public Optional<String> fault() {
    if (frameBytes < MIN_FRAME_BYTES || bufferBytes < MIN_BUFFER_BYTES) {
      return fault(
          "frames of %d bytes and a buffer of %d, where the least are %d and %d",
          frameBytes, bufferBytes, MIN_FRAME_BYTES, MIN_BUFFER_BYTES);
    } else if (frameBytes > bufferBytes + HEADROOM_BYTES) {
      return fault(
          "frames of %d bytes, which do not fit its buffer of %d", frameBytes, bufferBytes);
    } else if (Integer.bitCount(alignBytes) != 1 || alignBytes > MAX_ALIGN_BYTES) {
      return fault(
          "a write alignment of %d, which is no power of two up to %d",
          alignBytes, MAX_ALIGN_BYTES);
    } else if (alignBytes > bufferBytes - HEADROOM_BYTES) {
      return fault(
          "a write alignment of %d, which does not fit its buffer of %d", alignBytes, bufferBytes);
    } else if (goesDeaf() && (eraseBytes <= 0 || eraseBytes % alignBytes != 0)) {
      return fault(
          "erases of %d bytes, which is no multiple of its write alignment, %d",
          Integer.toUnsignedLong(eraseBytes), alignBytes);
    } else if (deafMillis > MAX_DEAF_MILLIS || bootSeconds > MAX_BOOT_SECONDS) {
      return fault(
          "%d ms of deafness and %d s to boot, where the most are %d and %d",
          deafMillis, bootSeconds, MAX_DEAF_MILLIS, MAX_BOOT_SECONDS);
    }
    return Optional.empty();
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private static Optional<String> fault(String format, Object... values) {
    return Optional.of(format.formatted(values));
  }
}

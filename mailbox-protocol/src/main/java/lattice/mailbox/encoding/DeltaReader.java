package lattice.mailbox.encoding;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.encoding.Encoding.Source;

/**
 * Rebuilds an image from a delta and its base, reading both where they lie.
 *
 * <pre>
 *   steps_size:u32 | differences_size:u32 | LZMA2(steps) | LZMA2(differences) | LZMA2(literals)
 *
 *   step:        shift_change:signed varint, copy:varint, insert:varint
 *   difference:  same:varint, then addend:u8 unless the copy has ended
 * </pre>
 *
 * A step copies bytes of the base from the image's position plus the shift, adding the differences,
 * and then inserts literals. The reader is endless: its user knows the size of the image.
 */
final class DeltaReader extends InputStream {
  private static final int HEADER_BYTES = 8;
  private static final int COPY_BUFFER_BYTES = 256;

  private final InputStream steps;
  private final InputStream differences;
  private final InputStream literals;
  private final Source base;
  private final int baseBytes;

  private InputStream copied = nullInputStream();
  private long position;
  private long shift;
  private int toCopy;
  private int toInsert;

  /** How many copied bytes remain before the next addend, or -1 if that is yet to be read. */
  private int same = -1;

  /** Reads the image from {@code position} on, with a shift of 0. */
  DeltaReader(
      InputStream steps,
      InputStream differences,
      InputStream literals,
      Source base,
      int baseBytes,
      int position) {
    this.steps = steps;
    this.differences = differences;
    this.literals = literals;
    this.base = base;
    this.baseBytes = baseBytes;
    this.position = position;
  }

  static DeltaReader ofWhole(Source payload, int payloadBytes, Source base, int baseBytes)
      throws IOException {
    require(payloadBytes >= HEADER_BYTES);
    var header = new ByteReader(payload.open(0, HEADER_BYTES).readAllBytes());
    long differencesAt = HEADER_BYTES + Integer.toUnsignedLong(header.u32());
    long literalsAt = differencesAt + Integer.toUnsignedLong(header.u32());
    require(literalsAt <= payloadBytes);
    return new DeltaReader(
        section(payload, HEADER_BYTES, differencesAt),
        section(payload, differencesAt, literalsAt),
        section(payload, literalsAt, payloadBytes),
        base,
        baseBytes,
        0);
  }

  @Override
  public int read() throws IOException {
    if (toCopy == 0 && toInsert == 0) {
      beginStep();
    }
    position++;
    if (toCopy == 0) {
      toInsert--;
      return Varint.readByte(literals);
    }
    toCopy--;
    if (same < 0) {
      same = Varint.read(differences);
    }
    int addend = same-- == 0 ? Varint.readByte(differences) : 0;
    return (Varint.readByte(copied) + addend) & 0xff;
  }

  @Override
  public int read(byte[] into, int offset, int length) throws IOException {
    for (int i = 0; i < length; i++) {
      into[offset + i] = (byte) read();
    }
    return length;
  }

  private void beginStep() throws IOException {
    shift += Varint.readSigned(steps);
    toCopy = Varint.read(steps);
    toInsert = Varint.read(steps);
    same = -1;
    require(toCopy > 0 || toInsert > 0);
    if (toCopy > 0) {
      long from = position + shift;
      require(from >= 0 && from + toCopy <= baseBytes);
      copied =
          new BufferedInputStream(
              base.open((int) from, toCopy), Math.min(toCopy, COPY_BUFFER_BYTES));
    }
  }

  private static InputStream section(Source payload, long from, long to) {
    return Lzma2.DELTA_SECTION.decompress(payload.open((int) from, (int) (to - from)));
  }

  private static void require(boolean sound) throws IOException {
    if (!sound) {
      throw new IOException("the delta is damaged");
    }
  }
}

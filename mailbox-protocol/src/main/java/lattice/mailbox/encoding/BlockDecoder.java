package lattice.mailbox.encoding;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.zip.DataFormatException;
import java.util.zip.Inflater;
import lattice.mailbox.bytes.ByteReader;

/**
 * Decodes a payload as it arrives, with no more memory than one block's plain bytes.
 *
 * <pre>
 *   block:  units:u8 | size:u16 | DEFLATE(plain)
 *   plain:  the image's bytes; or steps_size:u16 | differences_size:u16 | steps | differences | literals
 * </pre>
 *
 * A block gives that many units of 4 KiB, or the rest of the image. It needs no other block, so a
 * transfer can resume at any of them.
 */
public final class BlockDecoder {
  static final int UNIT_BYTES = 4096;
  static final int MAX_UNITS = 64;
  static final int MAX_PLAIN_BYTES = 8192;
  static final int SECTION_SIZES_BYTES = 4;

  private static final int HEADER_BYTES = 3;

  /** The start of a block, in the payload and in the image. */
  public record Place(int payloadOffset, int imageOffset) {
    public static final Place START = new Place(0, 0);
  }

  /**
   * Takes each block's part of the image, which is {@code length} bytes and ends at {@code next}.
   */
  @FunctionalInterface
  public interface Sink {
    void take(InputStream part, int length, Place next) throws IOException;
  }

  private final Encoding encoding;
  private final int imageBytes;
  private final Encoding.Source base;
  private final int baseBytes;
  private final Inflater inflater = new Inflater(/* nowrap= */ true);
  private final byte[] header = new byte[HEADER_BYTES];

  /** It has a byte to spare, to show a block that is too long. */
  private final byte[] plain = new byte[MAX_PLAIN_BYTES + 1];

  private Place block;
  private int taken;
  private int plainBytes;

  public BlockDecoder(
      Encoding encoding, int imageBytes, Encoding.Source base, int baseBytes, Place from) {
    this.encoding = encoding;
    this.imageBytes = imageBytes;
    this.base = base;
    this.baseBytes = baseBytes;
    this.block = from;
  }

  /** How much of the payload it has taken. */
  public int offset() {
    return block.payloadOffset() + taken;
  }

  /** Takes the next bytes of the payload. After an IOException it is of no more use. */
  public void feed(byte[] bytes, Sink sink) throws IOException {
    for (int at = 0; at < bytes.length; ) {
      if (taken < HEADER_BYTES) {
        header[taken++] = bytes[at++];
      } else {
        int count = Math.min(bytes.length - at, blockBytes() - taken);
        inflate(bytes, at, count);
        at += count;
        taken += count;
      }
      if (taken >= HEADER_BYTES && taken == blockBytes()) {
        endBlock(sink);
      }
    }
  }

  private int blockBytes() {
    return HEADER_BYTES + (new ByteReader(header).u24() & 0xffff);
  }

  private void inflate(byte[] bytes, int from, int count) throws IOException {
    require(!inflater.finished());
    inflater.setInput(bytes, from, count);
    try {
      plainBytes += inflater.inflate(plain, plainBytes, plain.length - plainBytes);
    } catch (DataFormatException e) {
      throw new IOException("a block is not DEFLATE", e);
    }
    require(plainBytes <= MAX_PLAIN_BYTES && inflater.getRemaining() == 0);
  }

  private void endBlock(Sink sink) throws IOException {
    int units = Byte.toUnsignedInt(header[0]);
    int length = Math.min(units * UNIT_BYTES, imageBytes - block.imageOffset());
    require(inflater.finished() && length > 0 && units <= MAX_UNITS);
    var next = new Place(offset(), block.imageOffset() + length);
    sink.take(encoding.needsBase() ? applied() : asItIs(length), length, next);
    block = next;
    taken = 0;
    plainBytes = 0;
    inflater.reset();
  }

  private InputStream asItIs(int length) throws IOException {
    require(plainBytes == length);
    return section(0, length);
  }

  private InputStream applied() throws IOException {
    var sizes = new ByteReader(plain);
    int differencesAt = SECTION_SIZES_BYTES + sizes.u16();
    int literalsAt = differencesAt + sizes.u16();
    require(literalsAt <= plainBytes);
    return new DeltaReader(
        section(SECTION_SIZES_BYTES, differencesAt),
        section(differencesAt, literalsAt),
        section(literalsAt, plainBytes),
        base,
        baseBytes,
        block.imageOffset());
  }

  private InputStream section(int from, int to) {
    return new ByteArrayInputStream(plain, from, to - from);
  }

  private static void require(boolean sound) throws IOException {
    if (!sound) {
      throw new IOException("a block of the payload is damaged");
    }
  }
}

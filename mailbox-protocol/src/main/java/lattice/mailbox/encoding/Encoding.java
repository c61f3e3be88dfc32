package lattice.mailbox.encoding;

import java.io.IOException;
import java.io.InputStream;
import java.util.Locale;
import lattice.mailbox.bytes.Coded;

/** The forms of a payload. */
public enum Encoding implements Coded {
  RAW(0),
  COMPRESSED(1),
  DELTA(2),
  COMPRESSED_BLOCKS(3),
  DELTA_BLOCKS(4);

  /** Bytes that can be read in any order, such as flash. */
  @FunctionalInterface
  public interface Source {
    InputStream open(int offset, int length);
  }

  private final int code;

  Encoding(int code) {
    this.code = code;
  }

  @Override
  public int code() {
    return code;
  }

  public boolean needsBase() {
    return this == DELTA || this == DELTA_BLOCKS;
  }

  /** Whether a {@link BlockDecoder} takes it as it arrives. */
  public boolean isInBlocks() {
    return this == COMPRESSED_BLOCKS || this == DELTA_BLOCKS;
  }

  /**
   * The image that a whole payload stands for, unless that is in blocks. A damaged payload fails
   * with an IOException.
   */
  public InputStream decode(Source payload, int payloadBytes, Source base, int baseBytes)
      throws IOException {
    return switch (this) {
      case RAW -> payload.open(0, payloadBytes);
      case COMPRESSED -> Lzma2.WHOLE_IMAGE.decompress(payload.open(0, payloadBytes));
      case DELTA -> DeltaReader.ofWhole(payload, payloadBytes, base, baseBytes);
      case COMPRESSED_BLOCKS, DELTA_BLOCKS -> throw new IOException("it is decoded as it arrives");
    };
  }

  /** For logs: an image's size, and what this encoding makes of it. */
  public String describe(long imageBytes, int payloadBytes) {
    return switch (this) {
      case RAW -> imageBytes + " bytes";
      case COMPRESSED, COMPRESSED_BLOCKS -> imageBytes + " bytes, compressed to " + payloadBytes;
      case DELTA, DELTA_BLOCKS -> imageBytes + " bytes, as a delta of " + payloadBytes;
    };
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', ' ');
  }
}

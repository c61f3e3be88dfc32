package lattice.mailbox.encoding;

import java.io.IOException;
import java.io.InputStream;
import java.util.Locale;
import lattice.mailbox.bytes.Coded;

/** The forms of a payload. */
public enum Encoding implements Coded {
  RAW(0),
  COMPRESSED(1),
  DELTA(2);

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

  /** The image that a payload stands for. A damaged payload fails with an IOException. */
  public InputStream decode(Source payload, int payloadBytes, Source base, int baseBytes)
      throws IOException {
    return switch (this) {
      case RAW -> payload.open(0, payloadBytes);
      case COMPRESSED -> Lzma2.WHOLE_IMAGE.decompress(payload.open(0, payloadBytes));
      case DELTA -> new DeltaReader(payload, payloadBytes, base, baseBytes);
    };
  }

  /** For logs: an image's size, and what this encoding makes of it. */
  public String describe(long imageBytes, int payloadBytes) {
    return switch (this) {
      case RAW -> imageBytes + " bytes";
      case COMPRESSED -> imageBytes + " bytes, compressed to " + payloadBytes;
      case DELTA -> imageBytes + " bytes, as a delta of " + payloadBytes;
    };
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}

package lattice.mailbox.bytes;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.security.DigestInputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.Locale;

/** A SHA-256 hash, in lower-case hex. */
public record Sha256(String hex) {
  public static final int BYTES = 32;

  public Sha256 {
    if (hex.length() != 2 * BYTES || !hex.chars().allMatch(HexFormat::isHexDigit)) {
      throw new MalformedException("a SHA-256 hash has 64 hex digits");
    }
    hex = hex.toLowerCase(Locale.ROOT);
  }

  public static Sha256 of(byte[] content) {
    return new Sha256(HexFormat.of().formatHex(newDigest().digest(content)));
  }

  /** Hashes the rest of the stream in constant memory. */
  public static Sha256 of(InputStream content) throws IOException {
    MessageDigest digest = newDigest();
    new DigestInputStream(content, digest).transferTo(OutputStream.nullOutputStream());
    return new Sha256(HexFormat.of().formatHex(digest.digest()));
  }

  public byte[] toArray() {
    return HexFormat.of().parseHex(hex);
  }

  /** Enough of the hash to tell two apart in a name or a message. */
  public String brief() {
    return hex.substring(0, 12);
  }

  @Override
  public String toString() {
    return hex;
  }

  private static MessageDigest newDigest() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("every Java platform has SHA-256", e);
    }
  }
}

package lattice.mailbox.bytes;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.util.Optional;
import java.util.function.BiConsumer;

/** Writes the big-endian fields that {@link ByteReader} reads. */
public final class ByteWriter {
  private static final int MAX_U16 = 0xffff;

  private final ByteArrayOutputStream out = new ByteArrayOutputStream();

  public ByteWriter u8(int value) {
    out.write(value);
    return this;
  }

  public ByteWriter u16(int value) {
    return u8(value >>> 8).u8(value);
  }

  public ByteWriter u24(int value) {
    return u8(value >>> 16).u16(value);
  }

  public ByteWriter u32(int value) {
    return u16(value >>> 16).u16(value);
  }

  public ByteWriter flag(boolean value) {
    return u8(value ? 1 : 0);
  }

  public ByteWriter raw(byte[] bytes) {
    out.writeBytes(bytes);
    return this;
  }

  /** A 16-bit length, then the bytes. */
  public ByteWriter sized(byte[] bytes) {
    if (bytes.length > MAX_U16) {
      throw new IllegalArgumentException(bytes.length + " bytes do not fit a 16-bit length");
    }
    return u16(bytes.length).raw(bytes);
  }

  public ByteWriter text(String text) {
    return sized(text.getBytes(UTF_8));
  }

  public ByteWriter sha256(Sha256 hash) {
    return raw(hash.toArray());
  }

  /** A flag, then the value if there is one. */
  public <T> ByteWriter optional(Optional<T> value, BiConsumer<T, ByteWriter> write) {
    flag(value.isPresent());
    value.ifPresent(present -> write.accept(present, this));
    return this;
  }

  public byte[] toArray() {
    return out.toByteArray();
  }
}

package lattice.mailbox.bytes;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import java.util.HexFormat;
import java.util.Optional;
import java.util.function.Function;

/** Reads big-endian fields, and throws {@link MalformedException} where the input falls short. */
public final class ByteReader {
  private final byte[] bytes;
  private int position;

  public ByteReader(byte[] bytes) {
    this.bytes = bytes;
  }

  public int u8() {
    need(1);
    return Byte.toUnsignedInt(bytes[position++]);
  }

  public int u16() {
    return u8() << 8 | u8();
  }

  public int u24() {
    return u8() << 16 | u16();
  }

  /** All 32 bits, so the result may be negative. */
  public int u32() {
    return u16() << 16 | u16();
  }

  /** A 32-bit size, offset or count, which must be below 2^31. */
  public int count() {
    int value = u32();
    if (value < 0) {
      throw new MalformedException(
          "the count " + Integer.toUnsignedString(value) + " is too large");
    }
    return value;
  }

  public boolean flag() {
    return u8() != 0;
  }

  public byte[] raw(int length) {
    need(length);
    position += length;
    return Arrays.copyOfRange(bytes, position - length, position);
  }

  public byte[] sized() {
    return raw(u16());
  }

  public String text() {
    return new String(sized(), UTF_8);
  }

  public Sha256 sha256() {
    return new Sha256(HexFormat.of().formatHex(raw(Sha256.BYTES)));
  }

  public <T> Optional<T> optional(Function<ByteReader, T> read) {
    return flag() ? Optional.of(read.apply(this)) : Optional.empty();
  }

  /** The constant whose one-byte code comes next. */
  public <T extends Coded> T oneOf(T[] constants) {
    int code = u8();
    return Arrays.stream(constants)
        .filter(constant -> constant.code() == code)
        .findFirst()
        .orElseThrow(() -> new MalformedException("the code " + code + " is unknown"));
  }

  public byte[] rest() {
    return raw(remaining());
  }

  public int remaining() {
    return bytes.length - position;
  }

  private void need(int length) {
    if (length < 0 || length > remaining()) {
      throw new MalformedException("the input ends early, at byte " + bytes.length);
    }
  }
}

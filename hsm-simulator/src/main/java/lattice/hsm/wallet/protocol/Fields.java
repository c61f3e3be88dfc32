package lattice.hsm.wallet.protocol;

import java.util.Arrays;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.MalformedException;

/** The SDK's little-endian numbers and zero-padded slots, over the big-endian reader and writer. */
public final class Fields {
  private Fields() {}

  public static int u16le(ByteReader in) {
    return in.u8() | in.u8() << 8;
  }

  /** All 32 bits, so the result may be negative. */
  public static int u32le(ByteReader in) {
    return Integer.reverseBytes(in.u32());
  }

  /** All 64 bits, so the result may be negative. */
  public static long u64le(ByteReader in) {
    return Integer.toUnsignedLong(u32le(in)) | (long) u32le(in) << Integer.SIZE;
  }

  public static byte[] le32(int value) {
    return new ByteWriter().u32(Integer.reverseBytes(value)).toArray();
  }

  public static byte[] le64(long value) {
    return join(le32((int) value), le32((int) (value >>> Integer.SIZE)));
  }

  public static byte[] join(byte[]... parts) {
    var out = new ByteWriter();
    for (byte[] part : parts) {
      out.raw(part);
    }
    return out.toArray();
  }

  /** The content, padded with zeros to the size of its slot. */
  public static byte[] slot(byte[] content, int size) {
    if (content.length > size) {
      throw new IllegalArgumentException(content.length + " bytes do not fit a slot of " + size);
    }
    return Arrays.copyOf(content, size);
  }

  /** The content of a slot, up to its first zero. */
  public static byte[] untilNul(byte[] slot) {
    int length = 0;
    while (length < slot.length && slot[length] != 0) {
      length++;
    }
    return Arrays.copyOf(slot, length);
  }

  /** Throws {@link MalformedException} unless the rule holds. */
  public static void check(boolean holds, String rule) {
    if (!holds) {
      throw new MalformedException(rule);
    }
  }
}

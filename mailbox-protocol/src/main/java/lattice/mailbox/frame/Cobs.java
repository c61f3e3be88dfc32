package lattice.mailbox.frame;

import java.util.Arrays;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;

/**
 * Consistent Overhead Byte Stuffing (Cheshire and Baker, 1999), which frees the zero byte to be a
 * delimiter. Each block is a code {@code n} and {@code n - 1} bytes; a zero follows it, unless it
 * is full or the last.
 */
final class Cobs {
  private static final int FULL_BLOCK = 0xff;

  private Cobs() {}

  static int mostBytes(int plainBytes) {
    return plainBytes + plainBytes / (FULL_BLOCK - 1) + 1;
  }

  static int plainBytesIn(int stuffedBytes) {
    return stuffedBytes - stuffedBytes / FULL_BLOCK - 1;
  }

  static byte[] stuff(byte[] plain) {
    byte[] out = new byte[mostBytes(plain.length)];
    int codeAt = 0;
    int end = 1;
    for (byte next : plain) {
      if (end - codeAt == FULL_BLOCK) {
        out[codeAt] = (byte) FULL_BLOCK;
        codeAt = end++;
      }
      if (next == 0) {
        out[codeAt] = (byte) (end - codeAt);
        codeAt = end++;
      } else {
        out[end++] = next;
      }
    }
    out[codeAt] = (byte) (end - codeAt);
    return Arrays.copyOf(out, end);
  }

  static byte[] unstuff(byte[] stuffed) {
    var in = new ByteReader(stuffed);
    var out = new ByteWriter();
    while (in.remaining() > 0) {
      int code = in.u8();
      out.raw(in.raw(code - 1));
      if (code != FULL_BLOCK && in.remaining() > 0) {
        out.u8(0);
      }
    }
    return out.toArray();
  }
}

package lattice.mailbox.encoding;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import lattice.mailbox.bytes.ByteWriter;

/** LEB128 numbers below 2^28: seven bits a byte, lowest first. Signed ones are zigzagged. */
final class Varint {
  private static final int BITS = 7;
  private static final int MORE = 1 << BITS;
  private static final int MAX_BITS = 28;

  private Varint() {}

  static void write(int value, ByteWriter out) {
    int rest = value;
    for (; rest >= MORE; rest >>>= BITS) {
      out.u8(rest | MORE);
    }
    out.u8(rest);
  }

  static void writeSigned(int value, ByteWriter out) {
    write((value << 1) ^ (value >> (Integer.SIZE - 1)), out);
  }

  static int read(InputStream in) throws IOException {
    int value = 0;
    for (int bits = 0; bits < MAX_BITS; bits += BITS) {
      int next = readByte(in);
      value |= (next & ~MORE) << bits;
      if (next < MORE) {
        return value;
      }
    }
    throw new IOException("a number in the delta is too long");
  }

  static int readSigned(InputStream in) throws IOException {
    int zigzag = read(in);
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }

  static int readByte(InputStream in) throws IOException {
    int next = in.read();
    if (next < 0) {
      throw new EOFException("the delta ends early");
    }
    return next;
  }
}

package lattice.tools.bench;

import java.io.ByteArrayOutputStream;
import java.util.random.RandomGenerator;

/** What a line does to the bytes of one direction. */
public final class LineNoise {
  /** A start bit, eight of data, and a stop bit. */
  private static final int CHARACTER_BITS = 10;

  private static final int IDLE = 1;

  private final LineSetting line;
  private final RandomGenerator random;
  private long bitsUntilFlip;

  // What the receiving UART has of the character in hand.
  private int character;
  private int characterBits;

  public LineNoise(LineSetting line, RandomGenerator random) {
    this.line = line;
    this.random = random;
    this.bitsUntilFlip = gap();
  }

  /** The bytes that come out. With a UART, one that it began too late comes with the next. */
  public byte[] carry(byte[] bytes) {
    var out = new ByteArrayOutputStream();
    for (byte sent : bytes) {
      if (line.byteLossRate() > 0 && random.nextDouble() < line.byteLossRate()) {
        continue;
      }
      int bits = IDLE << (CHARACTER_BITS - 1) | Byte.toUnsignedInt(sent) << 1;
      for (int at = 0; at < CHARACTER_BITS; at++) {
        boolean exposed = line.uart() || (at > 0 && at < CHARACTER_BITS - 1);
        sample((bits >>> at & 1) ^ (exposed && isFlipped() ? 1 : 0), out);
      }
    }
    return out.toByteArray();
  }

  /** What comes out once the line falls idle. */
  public byte[] idle() {
    var out = new ByteArrayOutputStream();
    while (characterBits > 0) {
      sample(IDLE, out);
    }
    return out.toByteArray();
  }

  /** A UART takes the next low bit for a start bit, and gives a byte whatever its stop bit is. */
  private void sample(int bit, ByteArrayOutputStream out) {
    if (characterBits > 0 || bit != IDLE) {
      character |= bit << characterBits++;
    }
    if (characterBits == CHARACTER_BITS) {
      out.write(character >>> 1);
      character = 0;
      characterBits = 0;
    }
  }

  private boolean isFlipped() {
    if (bitsUntilFlip-- > 0) {
      return false;
    }
    bitsUntilFlip = gap();
    return true;
  }

  private long gap() {
    return line.bitErrorRate() == 0
        ? Long.MAX_VALUE
        : (long) (Math.log(1 - random.nextDouble()) / Math.log1p(-line.bitErrorRate()));
  }
}

package lattice.hsm.board;

import java.io.InputStream;

/** Reads a flash from its start to its end. */
final class FlashStream extends InputStream {
  private final Flash flash;
  private int position;

  FlashStream(Flash flash) {
    this.flash = flash;
  }

  @Override
  public int read() {
    return position == flash.size() ? -1 : Byte.toUnsignedInt(flash.read(position++, 1)[0]);
  }

  @Override
  public int read(byte[] into, int offset, int length) {
    int count = Math.min(length, flash.size() - position);
    if (count == 0 && length > 0) {
      return -1;
    }
    System.arraycopy(flash.read(position, count), 0, into, offset, count);
    position += count;
    return count;
  }
}

package lattice.hsm.board;

import java.io.InputStream;

/**
 * A range of NOR flash. An erase sets a sector to 0xff, and only erased bytes can be programmed. A
 * power cut may leave either operation half done.
 */
public interface Flash {
  int SECTOR_BYTES = 4096;
  byte ERASED = (byte) 0xff;

  int size();

  byte[] read(int offset, int length);

  /** Erases the sector that starts at {@code offset}. */
  void erase(int offset);

  void program(int offset, byte[] bytes);

  /** A part of this flash that is addressed from zero. Any access outside it throws. */
  default Flash region(int offset, int length) {
    return new FlashRegion(this, offset, length);
  }

  /**
   * Erases as many sectors as the bytes need, from the one at {@code offset}, and programs them.
   */
  default void rewrite(int offset, byte[] bytes) {
    for (int done = 0; done < bytes.length; done += SECTOR_BYTES) {
      erase(offset + done);
    }
    program(offset, bytes);
  }

  /** Streams {@code length} bytes from {@code offset}, without copying them all into memory. */
  default InputStream stream(int offset, int length) {
    return new FlashStream(region(offset, length));
  }
}

package lattice.hsm.board;

import java.io.InputStream;

/**
 * A run of NOR flash. An erase sets a sector to 0xff, and only erased bytes can be programmed.
 * Either operation may be torn by a {@link PowerCut}.
 */
public interface Flash {
  int SECTOR_BYTES = 4096;
  byte ERASED = (byte) 0xff;

  int size();

  byte[] read(int offset, int length);

  /** Erases the sector that starts at {@code offset}. */
  void erase(int offset);

  void program(int offset, byte[] bytes);

  /** A part of this flash, addressed from zero, that refuses to reach outside itself. */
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

  /** Reads {@code length} bytes from {@code offset} a little at a time. */
  default InputStream stream(int offset, int length) {
    return new FlashStream(region(offset, length));
  }
}

package lattice.hsm.board;

import java.util.Objects;

/** A window onto a larger flash. */
record FlashRegion(Flash whole, int start, int size) implements Flash {
  FlashRegion {
    Objects.checkFromIndexSize(start, size, whole.size());
  }

  @Override
  public byte[] read(int offset, int length) {
    return whole.read(locate(offset, length), length);
  }

  @Override
  public void erase(int offset) {
    whole.erase(locate(offset, SECTOR_BYTES));
  }

  @Override
  public void program(int offset, byte[] bytes) {
    whole.program(locate(offset, bytes.length), bytes);
  }

  private int locate(int offset, int length) {
    return start + Objects.checkFromIndexSize(offset, length, size);
  }
}

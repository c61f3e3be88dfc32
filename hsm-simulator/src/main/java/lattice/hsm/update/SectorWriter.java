package lattice.hsm.update;

import java.nio.ByteBuffer;
import java.util.Arrays;
import lattice.hsm.board.Flash;

/** Writes flash in order from the start of a sector, a page at a time, and erases as it goes. */
final class SectorWriter {
  private final Flash target;
  private final int endOffset;
  private final ByteBuffer page;
  private int programmed;

  SectorWriter(Flash target, int pageBytes, int offset, int endOffset) {
    this.target = target;
    this.endOffset = endOffset;
    this.page = ByteBuffer.allocate(pageBytes);
    this.programmed = offset;
  }

  int offset() {
    return programmed + page.position();
  }

  /** Calls {@code sectorDone} whenever a sector, or the last part of one, is all in flash. */
  void write(byte[] bytes, Runnable sectorDone) {
    for (int done = 0; done < bytes.length; ) {
      if (offset() % Flash.SECTOR_BYTES == 0) {
        target.erase(offset());
      }
      int count = Math.min(bytes.length - done, page.remaining());
      page.put(bytes, done, count);
      done += count;
      if (!page.hasRemaining() || offset() == endOffset) {
        target.program(programmed, Arrays.copyOf(page.array(), page.position()));
        programmed = offset();
        page.clear();
        if (programmed % Flash.SECTOR_BYTES == 0 || programmed == endOffset) {
          sectorDone.run();
        }
      }
    }
  }
}

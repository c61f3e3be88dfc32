package lattice.hsm.update;

import java.util.BitSet;
import lattice.hsm.board.Flash;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.Sha256;

/**
 * A payload that is written to flash without decoding. Each sector has a progress mark, which is
 * programmed after the sector, so even a partly programmed mark proves that the sector is complete.
 */
final class PlainTransfer implements Transfer {
  private static final int MARKS_AT = Sha256.BYTES;
  private static final byte[] MARK = {0};

  private final Flash progress;
  private final SectorWriter writer;
  private int sectorsWritten;

  /** Resumes the transfer with this identity, or starts it in place of any other. */
  PlainTransfer(Sha256 identity, int payloadBytes, Flash target, Flash progress, int pageBytes) {
    this.progress = progress;
    var marks = new BitSet();
    byte[] stored = progress.read(0, progress.size());
    for (int at = MARKS_AT; at < stored.length; at++) {
      marks.set(at - MARKS_AT, stored[at] != Flash.ERASED);
    }
    // An interrupted erase can leave gaps between the marks.
    boolean unbroken = marks.cardinality() == marks.length();
    if (unbroken && new ByteReader(stored).sha256().equals(identity)) {
      sectorsWritten = marks.length();
    } else {
      progress.rewrite(0, identity.toArray());
    }
    writer =
        new SectorWriter(
            target,
            pageBytes,
            Math.min(payloadBytes, sectorsWritten * Flash.SECTOR_BYTES),
            payloadBytes);
  }

  @Override
  public int received() {
    return writer.offset();
  }

  @Override
  public void write(byte[] bytes) {
    writer.write(bytes, () -> progress.program(MARKS_AT + sectorsWritten++, MARK));
  }
}

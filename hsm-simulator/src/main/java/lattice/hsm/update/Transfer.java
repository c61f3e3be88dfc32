package lattice.hsm.update;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import lattice.hsm.board.Flash;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.message.Reply.Reason;

/**
 * A payload on its way into flash, a sector at a time, in a way that resumes after a power cut.
 *
 * <p>The progress sector holds the transfer's identity, then one mark for each sector written. A
 * mark is programmed after its sector, so even a torn mark vouches for it.
 */
final class Transfer {
  private static final int MARKS_AT = Sha256.BYTES;
  private static final byte[] MARK = {0};

  private final Flash progress;
  private final Flash target;
  private final int payloadBytes;
  private final ByteBuffer sector = ByteBuffer.allocate(Flash.SECTOR_BYTES);
  private int sectorsWritten;

  /** Resumes the transfer with this identity, or starts it in place of any other. */
  Transfer(Sha256 identity, int payloadBytes, Flash target, Flash progress) {
    this.progress = progress;
    this.target = target;
    this.payloadBytes = payloadBytes;
    var marks = new BitSet();
    byte[] stored = progress.read(0, progress.size());
    for (int at = MARKS_AT; at < stored.length; at++) {
      marks.set(at - MARKS_AT, stored[at] != Flash.ERASED);
    }
    boolean unbroken = marks.cardinality() == marks.length(); // a torn erase leaves gaps
    if (unbroken && new ByteReader(stored).sha256().equals(identity)) {
      sectorsWritten = marks.length();
    } else {
      progress.rewrite(0, identity.toArray());
    }
  }

  int received() {
    return Math.min(payloadBytes, sectorsWritten * Flash.SECTOR_BYTES + sector.position());
  }

  boolean isComplete() {
    return received() == payloadBytes;
  }

  void write(int offset, byte[] bytes) throws Refusal {
    if (offset != received() || bytes.length > payloadBytes - offset) {
      throw new Refusal(
          Reason.OUT_OF_TURN,
          "%d bytes at %d do not follow %d of %d"
              .formatted(bytes.length, offset, received(), payloadBytes));
    }
    for (int done = 0; done < bytes.length; ) {
      int count = Math.min(bytes.length - done, sector.remaining());
      sector.put(bytes, done, count);
      done += count;
      if (!sector.hasRemaining() || isComplete()) {
        writeSector();
      }
    }
  }

  /** Makes the next offer of this payload start from zero. */
  void discard() {
    progress.erase(0);
  }

  private void writeSector() {
    byte[] bytes = Arrays.copyOf(sector.array(), sector.position());
    target.rewrite(sectorsWritten * Flash.SECTOR_BYTES, bytes);
    progress.program(MARKS_AT + sectorsWritten, MARK);
    sectorsWritten++;
    sector.clear();
  }
}

package lattice.tools.conform;

import static lattice.tools.conform.Broken.expect;
import static lattice.tools.conform.Broken.expectReply;

import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.frame.Limits;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Reply.Done;
import lattice.mailbox.message.Reply.Ready;
import lattice.mailbox.message.Request.Write;

/** A payload that the chip is ready for, written within all of its limits. */
final class PayloadWriter {
  private static final int MOST_WRITE_BYTES = 4096;
  private static final int HEADROOM_BYTES = 32;
  private static final int SMALL_WRITE_BYTES = 16;

  private final Dialogue dialogue;
  private final Draft draft;
  private final Ready ready;
  private final Limits limits;
  private final byte[] payload;
  private int offset;

  /** Offers it in a new session. */
  PayloadWriter(ChipUnderTest chip, Draft draft) {
    this.dialogue = chip.dialogue();
    this.draft = draft;
    this.limits = chip.limits();
    this.payload = draft.payload().bytes().toArray();
    this.ready = expectReply(draft.offer(dialogue), Ready.class);
    this.offset = ready.offset();
    expect(offset <= payload.length, ready, "an offset within the payload");
  }

  Dialogue dialogue() {
    return dialogue;
  }

  Ready ready() {
    return ready;
  }

  int offset() {
    return offset;
  }

  /** What every Write but the last is a multiple of. */
  int alignment() {
    return dialogue.session().isFirstVersion() ? 1 : limits.alignBytes();
  }

  /** The size of a short Write. */
  int step() {
    return Math.max(alignment(), Math.min(SMALL_WRITE_BYTES, longestWrite()));
  }

  /** The short Write that is this many from the payload's start. */
  Write shortWrite(int index) {
    return new Write(index * step(), Bytes.of(payload, index * step(), step()));
  }

  void writeHalf() {
    writeUpTo(payload.length / 2);
  }

  void writeRest() {
    writeUpTo(payload.length);
  }

  /** Sends the next Write, and returns its reply. */
  Reply writeNext() {
    int length = Math.min(longestWrite(), payload.length - offset);
    if (limits.goesDeaf() && draft.payload().encoding() == Encoding.RAW) {
      length = Math.min(length, limits.eraseBytes() - offset % limits.eraseBytes());
    }
    var write = new Write(offset, Bytes.of(payload, offset, length));
    offset += length;
    return dialogue.ask(write);
  }

  /** Has the Writes carry other bytes than were offered. */
  void spoil() {
    payload[payload.length - 1] ^= 1;
  }

  private void writeUpTo(int end) {
    while (offset < end) {
      expectReply(writeNext(), Done.class);
    }
  }

  /** It is odd where the alignment allows, since any size must do. */
  private int longestWrite() {
    int most =
        Math.min(
            ready.creditBytes(), Math.min(MOST_WRITE_BYTES, limits.bufferBytes() - HEADROOM_BYTES));
    return Math.max(alignment(), ((most - 1) | 1) / alignment() * alignment());
  }
}

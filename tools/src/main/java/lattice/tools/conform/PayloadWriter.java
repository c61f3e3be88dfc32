package lattice.tools.conform;

import static lattice.tools.conform.RuleViolation.expect;
import static lattice.tools.conform.RuleViolation.expectReply;

import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.frame.Limits;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Reply.Done;
import lattice.mailbox.message.Reply.Ready;
import lattice.mailbox.message.Request.Write;

/** Offers a release, and writes its payload within all of the chip's limits. */
final class PayloadWriter {
  private static final int MOST_WRITE_BYTES = 4096;
  private static final int HEADROOM_BYTES = 32;
  private static final int SMALL_WRITE_BYTES = 16;

  private final RequestChannel channel;
  private final TestRelease release;
  private final Ready ready;
  private final Limits limits;
  private final byte[] payload;
  private int offset;

  /** Offers the release in a new session, and expects Ready. */
  PayloadWriter(ChipUnderTest chip, TestRelease release) {
    this.channel = chip.channel();
    this.release = release;
    this.limits = chip.limits();
    this.payload = release.payload().bytes().toArray();
    this.ready = expectReply(release.offer(channel), Ready.class);
    this.offset = ready.offset();
    expect(offset <= payload.length, ready, "an offset within the payload");
  }

  RequestChannel channel() {
    return channel;
  }

  Ready ready() {
    return ready;
  }

  int offset() {
    return offset;
  }

  /** The size of every Write but the last is a multiple of this. */
  int alignment() {
    return channel.session().isFirstVersion() ? 1 : limits.alignBytes();
  }

  /** The size of a short Write. */
  int shortWriteBytes() {
    return Math.max(alignment(), Math.min(SMALL_WRITE_BYTES, longestWrite()));
  }

  /** The short Write with this index, counted from the start of the payload. */
  Write shortWrite(int index) {
    return new Write(
        index * shortWriteBytes(), Bytes.of(payload, index * shortWriteBytes(), shortWriteBytes()));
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
    if (limits.goesDeaf() && release.payload().encoding() == Encoding.RAW) {
      length = Math.min(length, limits.eraseBytes() - offset % limits.eraseBytes());
    }
    var write = new Write(offset, Bytes.of(payload, offset, length));
    offset += length;
    return channel.ask(write);
  }

  /** Flips the payload's last bit, so that it no longer has the hash that was offered. */
  void corrupt() {
    payload[payload.length - 1] ^= 1;
  }

  private void writeUpTo(int end) {
    while (offset < end) {
      expectReply(writeNext(), Done.class);
    }
  }

  /** The size is odd if the alignment allows, since the chip must accept any size. */
  private int longestWrite() {
    int most =
        Math.min(
            ready.creditBytes(), Math.min(MOST_WRITE_BYTES, limits.bufferBytes() - HEADROOM_BYTES));
    return Math.max(alignment(), ((most - 1) | 1) / alignment() * alignment());
  }
}

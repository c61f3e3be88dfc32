package lattice.gce.hsm.mailbox;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.function.IntConsumer;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.client.Mailbox.Pending;
import lattice.mailbox.client.Refusals;
import lattice.mailbox.client.SessionLostException;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.frame.Limits;
import lattice.mailbox.link.Terms;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Reply.Refused;
import lattice.mailbox.message.Request.Write;

/**
 * One payload's writes. They do not wait for each other: the line, the chip's room and its credit
 * set the pace. Each answer costs the line an ACK, so in version 2 only some ask for one.
 */
final class Writes {
  private static final int MOST_BETWEEN_ANSWERS = 16 * 1024;

  /** A write that wants an answer, which then vouches for all from {@code from} on. */
  private record Asked(Pending write, int from, int to) {}

  private final Mailbox mailbox;
  private final Terms terms;
  private final byte[] bytes;
  private final boolean isRaw;
  private final IntConsumer onTaken;
  private final Deque<Asked> asked = new ArrayDeque<>();
  private int sent;
  private int lastAsked;

  /** Once the credit has held a write up, each asks for an answer, so that it returns sooner. */
  private boolean creditIsShort;

  /** {@code onTaken} hears of each offset up to which the HSM has taken the payload. */
  Writes(Mailbox mailbox, byte[] bytes, Encoding encoding, IntConsumer onTaken) {
    this.mailbox = mailbox;
    this.terms = mailbox.terms();
    this.bytes = bytes;
    this.isRaw = encoding == Encoding.RAW;
    this.onTaken = onTaken;
  }

  int sent() {
    return sent;
  }

  void resumeAt(int offset) {
    sent = offset;
    lastAsked = offset;
  }

  /** Sends the next write, once the line wants it. Returns the refusal of any earlier one. */
  Optional<Refused> sendNext(int creditBytes) throws SessionLostException {
    Limits limits = terms.limits();
    int room = Math.min(mailbox.awaitBulkRoom() - MessageCodec.WRITE_OVERHEAD_BYTES, creditBytes);
    int to =
        Math.min(
            bytes.length, sent + Math.max(1, room / limits.alignBytes()) * limits.alignBytes());
    // A chip that erases for this write hears nothing more until it has answered.
    boolean mayErase = limits.goesDeaf() && (!isRaw || sent % limits.eraseBytes() == 0);
    if (limits.goesDeaf()) {
      to = (int) Math.min(to, (sent / limits.eraseBytes() + 1L) * limits.eraseBytes());
    }
    int due = to - creditBytes;
    creditIsShort |= asked.stream().anyMatch(one -> one.from() < due && !one.write().isSettled());
    Optional<Refused> refusal = collect(due);
    if (refusal.isPresent()) {
      return refusal;
    }
    var write = new Write(sent, Bytes.of(bytes, sent, to - sent));
    sent = to;
    if (terms.isFirstVersion()
        || mayErase
        || creditIsShort
        || sent - lastAsked >= Math.min(MOST_BETWEEN_ANSWERS, creditBytes / 2)) {
      asked.add(new Asked(mailbox.send(write), lastAsked, sent));
      lastAsked = sent;
    } else {
      mailbox.sendUnanswered(write);
    }
    return mayErase ? collectAll() : Optional.empty();
  }

  Optional<Refused> collectAll() throws SessionLostException {
    return collect(bytes.length);
  }

  /**
   * Takes the answers that have come, and waits for those that vouch for any byte before {@code
   * due}.
   */
  private Optional<Refused> collect(int due) throws SessionLostException {
    while (!asked.isEmpty()
        && (asked.element().from() < due || asked.element().write().isSettled())) {
      Asked oldest = asked.remove();
      Reply reply = mailbox.await(oldest.write());
      if (!(reply instanceof Reply.Done)) {
        return Optional.of(Refusals.of(reply));
      }
      onTaken.accept(oldest.to());
    }
    return Optional.empty();
  }
}

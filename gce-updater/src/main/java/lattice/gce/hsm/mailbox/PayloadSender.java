package lattice.gce.hsm.mailbox;

import java.time.Duration;
import java.util.Optional;
import lattice.gce.report.Reporter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.client.Mailbox.Pending;
import lattice.mailbox.client.Refusals;
import lattice.mailbox.client.SessionLostException;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.link.Terms;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Reply.Done;
import lattice.mailbox.message.Reply.Ready;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.message.Reply.Refused;
import lattice.mailbox.message.Request.Activate;
import lattice.mailbox.message.Request.GetStatus;
import lattice.mailbox.message.Request.Offer;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.terminal.Progress;

/** Offers, writes and activates one release. */
final class PayloadSender {
  private static final Duration PROGRESS_PERIOD = Duration.ofMillis(200);
  private static final Duration USUAL_ACTIVATION = Duration.ofSeconds(2);

  /**
   * How much follows an offer before its answer tells the credit. The last write may go past it.
   */
  private static final int EARLY_BYTES = 8 * 1024;

  private final Mailbox mailbox;
  private final Reporter report;
  private final Manifest release;
  private final Envelope envelope;
  private int furthest;

  PayloadSender(Mailbox mailbox, Reporter report, Manifest release, Envelope envelope) {
    this.mailbox = mailbox;
    this.report = report;
    this.release = release;
    this.envelope = envelope;
  }

  /** The highest offset that the HSM has taken, over all tries. */
  int furthest() {
    return furthest;
  }

  /**
   * Returns the HSM's refusal if it makes one. If the HSM is {@code likelyAtZero}, writes follow
   * the offer without waiting for its answer.
   */
  Optional<Refused> send(Payload payload, boolean likelyAtZero) throws SessionLostException {
    byte[] bytes = payload.bytes().toArray();
    Terms terms = mailbox.terms();
    report.progress(new Progress("sending the offer of " + release.name(), 0, bytes.length));
    Pending offer =
        mailbox.send(
            new Offer(
                Bytes.of(terms.isFirstVersion() ? envelope.toBytes() : envelope.toCompactBytes()),
                payload.encoding(),
                bytes.length,
                Sha256.of(bytes),
                payload.base()));
    var writes =
        new Writes(
            mailbox, bytes, payload.encoding(), taken -> furthest = Math.max(furthest, taken));
    boolean early = likelyAtZero && !terms.isFirstVersion() && !terms.limits().goesDeaf();
    while (early && !offer.isSettled() && writes.sent() < Math.min(bytes.length, EARLY_BYTES)) {
      early = writes.sendNext(Integer.MAX_VALUE).isEmpty();
    }
    Reply reply = mailbox.await(offer);
    if (!(reply instanceof Ready ready)) {
      return Optional.of(Refusals.of(reply));
    }
    if (ready.offset() > bytes.length || ready.creditBytes() < terms.limits().alignBytes()) {
      return Optional.of(
          new Refused(
              Reason.OTHER,
              "it asks for byte %d of %d, with a credit of %d"
                  .formatted(ready.offset(), bytes.length, ready.creditBytes())));
    }
    furthest = Math.max(furthest, ready.offset());
    if (ready.offset() > 0 && writes.sent() > 0) {
      return Optional.of(new Refused(Reason.OUT_OF_TURN, "the HSM has a part of it already"));
    } else if (ready.offset() > 0) {
      writes.resumeAt(ready.offset());
    }
    report.note(
        "sending %s: %s%s"
            .formatted(
                release.name(),
                payload.encoding().describe(release.size(), bytes.length),
                describeResume(ready.offset(), bytes.length)));
    while (writes.sent() < bytes.length) {
      reportSent(Math.max(ready.offset(), writes.sent() - mailbox.bytesOnTheWay()), bytes.length);
      Optional<Refused> refusal = writes.sendNext(ready.creditBytes());
      if (refusal.isPresent()) {
        return refusal;
      }
    }
    Pending activation = mailbox.send(new Activate());
    Optional<Refused> refusal = writes.collectAll();
    if (refusal.isPresent()) {
      return refusal;
    }
    while (mailbox.bytesOnTheWay() > 0 && !mailbox.settlesWithin(activation, PROGRESS_PERIOD)) {
      reportSent(Math.max(ready.offset(), bytes.length - mailbox.bytesOnTheWay()), bytes.length);
    }
    report.progress(new Progress("activating " + release.name(), bytes.length, bytes.length));
    if (!mailbox.settlesWithin(activation, USUAL_ACTIVATION)
        && mailbox.call(new GetStatus()) instanceof Status status
        && status.holdsRestart()) {
      report.note(
          release.name()
              + " is ready; the HSM restarts once the prompt on its screen is answered or expires, or its firmware agrees");
    }
    return unlessDone(mailbox.await(activation));
  }

  private void reportSent(int done, int total) {
    report.progress(new Progress("sending " + release.name(), done, total));
  }

  private static String describeResume(int offset, int total) {
    if (offset == total) {
      return ", which the HSM has already";
    }
    return offset > 0 ? ", resuming from byte " + offset : "";
  }

  private static Optional<Refused> unlessDone(Reply reply) {
    return reply instanceof Done ? Optional.empty() : Optional.of(Refusals.of(reply));
  }
}

package lattice.gce.install;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import lattice.gce.report.Reporter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.client.Mailbox.Pending;
import lattice.mailbox.client.Refusals;
import lattice.mailbox.client.SessionLostException;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Reply.Done;
import lattice.mailbox.message.Reply.Ready;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.message.Reply.Refused;
import lattice.mailbox.message.Request.Activate;
import lattice.mailbox.message.Request.GetStatus;
import lattice.mailbox.message.Request.Offer;
import lattice.mailbox.message.Request.Write;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.terminal.Progress;

/** Sends one release's payload, without waiting for each write: the HSM's credit sets the pace. */
final class PayloadSender {
  private static final Duration USUAL_ACTIVATION = Duration.ofSeconds(2);

  private record Unanswered(Pending write, int from, int to) {}

  private final Mailbox mailbox;
  private final Reporter report;
  private final Manifest release;
  private final Bytes envelope;
  private int furthest;

  PayloadSender(Mailbox mailbox, Reporter report, Manifest release, Envelope envelope) {
    this.mailbox = mailbox;
    this.report = report;
    this.release = release;
    this.envelope = Bytes.of(envelope.toBytes());
  }

  /** The highest offset that the HSM has taken, over all tries. */
  int furthest() {
    return furthest;
  }

  /** Offers, writes and activates; returns the HSM's refusal if it makes one. */
  Optional<Refused> send(Payload payload) throws SessionLostException {
    byte[] bytes = payload.bytes().toArray();
    report.progress(new Progress("sending the offer of " + release.name(), 0, bytes.length));
    Reply reply =
        mailbox.call(
            new Offer(
                envelope, payload.encoding(), bytes.length, Sha256.of(bytes), payload.base()));
    if (!(reply instanceof Ready ready)) {
      return Optional.of(Refusals.of(reply));
    }
    if (ready.offset() > bytes.length || ready.creditBytes() == 0) {
      return Optional.of(
          new Refused(
              Reason.OTHER,
              "it asks for byte %d of %d, with a credit of %d"
                  .formatted(ready.offset(), bytes.length, ready.creditBytes())));
    }
    report.note(
        "sending %s: %s%s"
            .formatted(
                release.name(),
                payload.encoding().describe(release.size(), bytes.length),
                describeResume(ready.offset(), bytes.length)));
    reportSent(ready.offset(), bytes.length);

    Deque<Unanswered> writes = new ArrayDeque<>();
    for (int from = ready.offset(); from < bytes.length; ) {
      int room = Math.min(mailbox.awaitBulkRoom(), ready.creditBytes());
      int to = Math.min(bytes.length, from + room);
      Optional<Refused> refusal = collect(writes, to - ready.creditBytes(), bytes.length);
      if (refusal.isPresent()) {
        return refusal;
      }
      writes.add(
          new Unanswered(
              mailbox.send(new Write(from, Bytes.of(bytes, from, to - from))), from, to));
      from = to;
    }
    Pending activation = mailbox.send(new Activate());
    Optional<Refused> refusal = collect(writes, bytes.length, bytes.length);
    if (refusal.isPresent()) {
      return refusal;
    }
    report.progress(new Progress("activating " + release.name(), bytes.length, bytes.length));
    if (!mailbox.settlesWithin(activation, USUAL_ACTIVATION)
        && mailbox.call(new GetStatus()) instanceof Status status
        && status.holdsRestart()) {
      report.note(
          release.name()
              + " is ready; the HSM restarts once the prompt on its screen is answered or expires");
    }
    return unlessDone(mailbox.await(activation));
  }

  /**
   * Takes the answers that have come, and waits for those of all writes that start before {@code
   * due}.
   */
  private Optional<Refused> collect(Deque<Unanswered> writes, int due, int total)
      throws SessionLostException {
    while (!writes.isEmpty()
        && (writes.element().from() < due || writes.element().write().isSettled())) {
      Unanswered oldest = writes.remove();
      Optional<Refused> refusal = unlessDone(mailbox.await(oldest.write()));
      if (refusal.isPresent()) {
        return refusal;
      }
      furthest = Math.max(furthest, oldest.to());
      reportSent(oldest.to(), total);
    }
    return Optional.empty();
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

package lattice.gce.hsm.mailbox;

import java.time.Duration;
import java.util.Optional;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.client.Refusals;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.message.Reply.Refused;
import lattice.mailbox.message.Request.Confirm;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Image;
import lattice.mailbox.message.Status.Spare;
import lattice.mailbox.message.Status.Stage;

/** Where the HSM stands after it was asked to confirm an image, and its reason if it refused. */
record Confirmation(Status status, Optional<String> refusal) {
  private static final int MAX_TRIES = 6;
  private static final Duration BUSY_PAUSE = Duration.ofSeconds(2);

  /**
   * Asks, and waits for any restart that is due: the one into a pending image, or the revert of a
   * refused one, after which the status has the reason.
   */
  static Confirmation ask(Mailbox mailbox, Status before, Image image) {
    Optional<String> reason = Optional.empty();
    for (int tries = 1; ; tries++) {
      Reply reply = mailbox.ask(new Confirm(image.sha256()));
      if (reply instanceof Reply.Done && !mailbox.terms().isFirstVersion()) {
        return new Confirmation(before.confirming(image), Optional.empty());
      }
      Status status = reply instanceof Status given ? given : mailbox.status();
      Optional<Refused> refusal =
          reply instanceof Status ? Optional.empty() : Optional.of(Refusals.of(reply));
      Stage stage = status.spare().map(Spare::stage).orElse(Stage.PREVIOUS);
      if (refusal.isPresent() && (reason.isEmpty() || stage == Stage.TRIAL)) {
        reason = refusal.map(Refused::detail);
      }
      boolean restartIsDue =
          stage == Stage.PENDING || (stage == Stage.TRIAL && refusal.isPresent());
      if (!restartIsDue || tries == MAX_TRIES) {
        return new Confirmation(status, reason);
      }
      boolean busy = refusal.filter(refused -> refused.reason() == Reason.BUSY).isPresent();
      if (!mailbox.awaitRestart(stage, busy ? BUSY_PAUSE : mailbox.patience()) && !busy) {
        return new Confirmation(status, reason);
      }
    }
  }
}

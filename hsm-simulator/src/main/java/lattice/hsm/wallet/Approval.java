package lattice.hsm.wallet;

import java.time.Duration;
import java.util.Optional;
import java.util.function.Supplier;
import lattice.hsm.board.Panel;
import lattice.hsm.board.Seed;
import lattice.hsm.wallet.protocol.Status;
import lattice.hsm.wallet.store.Contents;
import lattice.mailbox.bytes.Bytes;

/** A request on the screen. It lapses if anything changes that the prompt was drawn from. */
final class Approval {
  /** Short of the 60 s after which the SDK stops listening. */
  private static final Duration PATIENCE = Duration.ofSeconds(50);

  /** How a wait ended, and why. */
  record Verdict(Status status, String reason) {}

  private final Panel panel;
  private final Exchange exchange;
  private final Bytes appKey;
  private final Supplier<byte[]> work;
  private final Optional<Seed> card;
  private final long deadlineNanos;

  Approval(Panel panel, Exchange exchange, Bytes appKey, Supplier<byte[]> work, long nowNanos) {
    this.panel = panel;
    this.exchange = exchange;
    this.appKey = appKey;
    this.work = work;
    this.card = panel.card();
    this.deadlineNanos = nowNanos + PATIENCE.toNanos();
  }

  long deadlineNanos() {
    return deadlineNanos;
  }

  /** How the wait has ended, if it has. */
  Optional<Verdict> verdict(Contents contents, long nowNanos) {
    if (panel.isLocked()) {
      return lapse(Status.LOCKED, "the device was locked");
    }
    if (!panel.card().equals(card)) {
      return lapse(Status.WRONG_WALLET, "the active wallet changed");
    }
    if (!contents.isPaired(appKey)) {
      return lapse(Status.PAIRING_FAILED, "the app was unpaired");
    }
    if (nowNanos - deadlineNanos >= 0) {
      return lapse(Status.USER_TIMEOUT, "timed out");
    }
    return panel
        .takeAnswer()
        .map(
            answer ->
                answer == Panel.Answer.APPROVED
                    ? new Verdict(Status.SUCCESS, "the user approved it")
                    : new Verdict(Status.USER_DECLINED, "the user rejected it"));
  }

  void conclude(Verdict verdict) {
    if (verdict.status() == Status.SUCCESS) {
      exchange.attempt(() -> Optional.of(work.get()));
    } else {
      exchange.refuse(verdict.status(), verdict.reason());
    }
  }

  private Optional<Verdict> lapse(Status status, String reason) {
    panel.dismiss(reason);
    return Optional.of(new Verdict(status, reason));
  }
}

package lattice.hsm.wallet;

import java.time.Duration;
import java.util.Optional;
import java.util.function.Supplier;
import lattice.hsm.board.FrontPanel;
import lattice.hsm.board.Seed;
import lattice.hsm.wallet.protocol.ResponseCode;
import lattice.hsm.wallet.store.Contents;
import lattice.mailbox.bytes.Bytes;

/** A request on the screen. It lapses if anything changes that the prompt was drawn from. */
final class Approval {
  /** Short of the 60 s after which the SDK stops listening. */
  private static final Duration PATIENCE = Duration.ofSeconds(50);

  /** How a wait ended, and why. */
  record Verdict(ResponseCode status, String reason) {}

  private final FrontPanel panel;
  private final Exchange exchange;
  private final Bytes appKey;
  private final Supplier<byte[]> work;
  private final Optional<Seed> card;
  private final long deadlineNanos;

  Approval(
      FrontPanel panel, Exchange exchange, Bytes appKey, Supplier<byte[]> work, long nowNanos) {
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
      return lapse(ResponseCode.LOCKED, "the device was locked");
    }
    if (!panel.card().equals(card)) {
      return lapse(ResponseCode.WRONG_WALLET, "the active wallet changed");
    }
    if (!contents.isPaired(appKey)) {
      return lapse(ResponseCode.PAIRING_FAILED, "the app was unpaired");
    }
    if (nowNanos - deadlineNanos >= 0) {
      return lapse(ResponseCode.USER_TIMEOUT, "timed out");
    }
    return panel
        .takeAnswer()
        .map(
            answer ->
                answer == FrontPanel.Answer.APPROVED
                    ? new Verdict(ResponseCode.SUCCESS, "the user approved it")
                    : new Verdict(ResponseCode.USER_DECLINED, "the user rejected it"));
  }

  void conclude(Verdict verdict) {
    if (verdict.status() == ResponseCode.SUCCESS) {
      exchange.attempt(() -> Optional.of(work.get()));
    } else {
      exchange.refuse(verdict.status(), verdict.reason());
    }
  }

  private Optional<Verdict> lapse(ResponseCode status, String reason) {
    panel.dismiss(reason);
    return Optional.of(new Verdict(status, reason));
  }
}

package lattice.hsm.wallet;

import java.time.Duration;
import java.util.Optional;
import java.util.function.Supplier;
import lattice.hsm.board.FrontPanel;
import lattice.hsm.board.Seed;
import lattice.hsm.wallet.protocol.ResponseCode;
import lattice.hsm.wallet.store.WalletData;
import lattice.mailbox.bytes.Bytes;

/**
 * A request that waits for the user's approval. It is cancelled if the lock, the active wallet or
 * the app's pairing changes.
 */
final class Approval {
  /** This is shorter than the 60 s after which the SDK stops waiting. */
  private static final Duration TIMEOUT = Duration.ofSeconds(50);

  /** How a wait ended, and why. */
  record Decision(ResponseCode status, String reason) {}

  private final FrontPanel panel;
  private final Responder responder;
  private final Bytes appKey;
  private final Supplier<byte[]> work;
  private final Optional<Seed> card;
  private final long deadlineNanos;

  Approval(
      FrontPanel panel, Responder responder, Bytes appKey, Supplier<byte[]> work, long nowNanos) {
    this.panel = panel;
    this.responder = responder;
    this.appKey = appKey;
    this.work = work;
    this.card = panel.card();
    this.deadlineNanos = nowNanos + TIMEOUT.toNanos();
  }

  long deadlineNanos() {
    return deadlineNanos;
  }

  /** How the wait has ended, if it has. */
  Optional<Decision> decision(WalletData contents, long nowNanos) {
    if (panel.isLocked()) {
      return cancel(ResponseCode.LOCKED, "the device was locked");
    }
    if (!panel.card().equals(card)) {
      return cancel(ResponseCode.WRONG_WALLET, "the active wallet changed");
    }
    if (!contents.isPaired(appKey)) {
      return cancel(ResponseCode.PAIRING_FAILED, "the app was unpaired");
    }
    if (nowNanos - deadlineNanos >= 0) {
      return cancel(ResponseCode.USER_TIMEOUT, "timed out");
    }
    return panel
        .takeAnswer()
        .map(
            answer ->
                answer == FrontPanel.Answer.APPROVED
                    ? new Decision(ResponseCode.SUCCESS, "the user approved it")
                    : new Decision(ResponseCode.USER_DECLINED, "the user rejected it"));
  }

  void finish(Decision decision) {
    if (decision.status() == ResponseCode.SUCCESS) {
      responder.respond(() -> Optional.of(work.get()));
    } else {
      responder.refuse(decision.status(), decision.reason());
    }
  }

  private Optional<Decision> cancel(ResponseCode status, String reason) {
    panel.dismiss(reason);
    return Optional.of(new Decision(status, reason));
  }
}

package lattice.hsm.firmware;

import java.time.Duration;
import lattice.hsm.boot.BootStore;
import lattice.hsm.boot.ResetCause;
import lattice.mailbox.message.Status.Stage;

/**
 * The time for which the bootloader serves the mailbox after a reset, before it runs the confirmed
 * image. It lets the GCE replace an image that crashes.
 */
final class ListenWindow {
  private static final Duration WITHOUT_FRAMES = Duration.ofMillis(1200);
  private static final Duration AFTER_A_FRAME = Duration.ofSeconds(3);
  private static final Duration DURING_AN_UPDATE = Duration.ofSeconds(60);

  private final long startNanos;
  private long endNanos;

  ListenWindow(long nowNanos) {
    startNanos = nowNanos;
    endNanos = nowNanos + WITHOUT_FRAMES.toNanos();
  }

  /** Whether a boot with this record and cause listens before it runs the confirmed image. */
  static boolean opens(BootStore store, ResetCause cause) {
    Stage stage = store.record().stage();
    return !cause.equals(ResetCause.POWER_ON)
        && stage != Stage.PENDING
        && stage != Stage.TRIAL
        && store.confirmedIsIntact();
  }

  void onFrameReceived() {
    endNanos = Math.max(endNanos, startNanos + AFTER_A_FRAME.toNanos());
  }

  /** Extends the window, because an Offer or a Write was accepted. */
  void onUpdateProgress(long nowNanos) {
    endNanos = nowNanos + DURING_AN_UPDATE.toNanos();
  }

  long endNanos() {
    return endNanos;
  }
}

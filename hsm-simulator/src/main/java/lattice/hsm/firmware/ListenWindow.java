package lattice.hsm.firmware;

import java.time.Duration;
import lattice.hsm.boot.BootStore;
import lattice.hsm.boot.ResetCause;
import lattice.mailbox.message.Status.Stage;

/**
 * How long the bootloader keeps a confirmed image waiting after a reset, so that the GCE can
 * replace one that crashes.
 */
final class ListenWindow {
  private static final Duration UNHEARD = Duration.ofMillis(1200);
  private static final Duration HEARD = Duration.ofSeconds(3);
  private static final Duration UPDATING = Duration.ofSeconds(60);

  private final long startNanos;
  private long endNanos;

  ListenWindow(long nowNanos) {
    startNanos = nowNanos;
    endNanos = nowNanos + UNHEARD.toNanos();
  }

  /** Whether a boot with this record and cause listens before it runs the confirmed image. */
  static boolean opens(BootStore store, ResetCause cause) {
    Stage stage = store.record().stage();
    return !cause.equals(ResetCause.POWER_ON)
        && stage != Stage.PENDING
        && stage != Stage.TRIAL
        && store.confirmedIsWhole();
  }

  void hearFrame() {
    endNanos = Math.max(endNanos, startNanos + HEARD.toNanos());
  }

  /** An Offer or a Write has been taken. */
  void advance(long nowNanos) {
    endNanos = nowNanos + UPDATING.toNanos();
  }

  long endNanos() {
    return endNanos;
  }
}

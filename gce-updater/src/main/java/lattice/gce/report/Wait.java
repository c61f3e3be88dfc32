package lattice.gce.report;

import java.time.Duration;
import java.util.function.BooleanSupplier;

/**
 * Why a pass has left something for later.
 *
 * @param detail what is printed after the reason and not recorded, since it changes with the time
 * @param isOver what the service asks, every {@code period}, to learn that the next pass is due
 */
public record Wait(
    Cause cause, String reason, String detail, Duration period, BooleanSupplier isOver) {
  public Wait(Cause cause, String reason, Duration period, BooleanSupplier isOver) {
    this(cause, reason, "", period, isOver);
  }

  /** What is waited for. */
  public enum Cause {
    /** {@code --window} or {@code --install-when}. */
    SAFE_TIME,
    /** The source allows the download, and not yet the install. */
    PAUSED,
    RESTART
  }
}

package lattice.gce.board;

import java.time.Duration;
import java.util.OptionalLong;
import java.util.function.LongSupplier;
import lattice.gce.report.Wait;
import lattice.mailbox.host.Durations;

/**
 * Times the restart that this process waits for. A process that waits for none is the "next start",
 * which runs the health check.
 */
public final class RestartTimer {
  private static final Duration RECHECK = Duration.ofSeconds(1);

  private final Duration limit;
  private final LongSupplier clock;
  private volatile OptionalLong startNanos = OptionalLong.empty();

  public RestartTimer(Duration limit, LongSupplier clock) {
    this.limit = limit;
    this.clock = clock;
  }

  /** For a restart that was asked for this long ago. */
  void start(Duration ago) {
    startNanos = OptionalLong.of(clock.getAsLong() - ago.toNanos());
  }

  boolean isRunning() {
    return startNanos.isPresent();
  }

  boolean isOverdue() {
    return isRunning() && clock.getAsLong() - startNanos.orElseThrow() >= limit.toNanos();
  }

  Wait waitFor(String reason) {
    return new Wait(Wait.Cause.RESTART, reason, RECHECK, this::isOverdue);
  }

  @Override
  public String toString() {
    return Durations.format(limit);
  }
}

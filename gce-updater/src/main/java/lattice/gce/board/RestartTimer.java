package lattice.gce.board;

import java.time.Duration;
import java.util.OptionalLong;
import java.util.function.LongSupplier;
import lattice.gce.report.Wait;
import lattice.mailbox.host.Durations;

/**
 * Times the restart that this process has asked for. A process that has asked for none is the "next
 * start", which runs the health check. So this is the one thing about an install that is not
 * stored.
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

  void start() {
    startNanos = OptionalLong.of(clock.getAsLong());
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

package lattice.gce.board;

import java.time.Duration;
import java.util.Optional;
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

  void start() {
    startNanos = OptionalLong.of(clock.getAsLong());
  }

  /** How long ago this process asked for a restart, if it has. */
  Optional<Duration> elapsed() {
    OptionalLong start = startNanos;
    return start.isPresent()
        ? Optional.of(Duration.ofNanos(clock.getAsLong() - start.getAsLong()))
        : Optional.empty();
  }

  boolean isOverdueAfter(Duration waited) {
    return waited.compareTo(limit) >= 0;
  }

  /** The wait for the rest of the limit. */
  Wait waitFor(String reason, Duration waited) {
    long dueNanos = clock.getAsLong() + limit.minus(waited).toNanos();
    return new Wait(Wait.Cause.RESTART, reason, RECHECK, () -> clock.getAsLong() >= dueNanos);
  }

  @Override
  public String toString() {
    return Durations.format(limit);
  }
}

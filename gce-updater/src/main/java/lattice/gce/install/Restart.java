package lattice.gce.install;

import java.time.Duration;
import java.util.OptionalLong;
import java.util.function.LongSupplier;
import lattice.gce.command.Commands;
import lattice.gce.command.Role;
import lattice.gce.command.Subject;
import lattice.gce.report.Reporter;
import lattice.gce.report.Wait;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure;

/**
 * The restart that this process has asked for, if any. A process that has asked for none is the
 * "next start", which judges an open install. So this is the one thing about an install that is not
 * stored.
 */
public final class Restart {
  private static final Duration RECHECK = Duration.ofSeconds(1);

  private final Duration limit;
  private final LongSupplier clock;
  private volatile OptionalLong askedNanos = OptionalLong.empty();

  /** A restart that has not come within {@code limit} has failed. */
  public Restart(Duration limit, LongSupplier clock) {
    this.limit = limit;
    this.clock = clock;
  }

  /** Runs the restart command, which may end this process at any instant. */
  void ask(Commands commands, Subject subject, String reason, Reporter report) {
    askedNanos = OptionalLong.of(clock.getAsLong());
    report.waitFor(waiting(reason));
    try {
      commands.run(Role.RESTART, subject);
    } catch (Failure e) {
      report.endWait();
      throw e;
    }
  }

  Wait waiting(String reason) {
    return new Wait(reason, RECHECK, this::isOverdue);
  }

  boolean isAsked() {
    return askedNanos.isPresent();
  }

  boolean isOverdue() {
    return isAsked() && clock.getAsLong() - askedNanos.orElseThrow() >= limit.toNanos();
  }

  String overdueWords() {
    return "no restart came within " + Durations.format(limit);
  }
}

package lattice.gce.time;

import java.time.Duration;
import java.time.LocalTime;
import java.util.Optional;
import java.util.function.Supplier;
import lattice.gce.catalog.Target;
import lattice.gce.command.Commands;
import lattice.gce.command.Role;
import lattice.gce.command.Subject;
import lattice.gce.report.Wait;
import lattice.mailbox.host.Failure;

/** Says whether a step may be installed now. */
public record SafeTime(
    Optional<Window> window, Supplier<LocalTime> clock, Commands commands, Duration askEvery) {
  /**
   * The clock is read, and no time is reckoned ahead, so no step of it can make the service late.
   */
  private static final Duration LOOK_EVERY = Duration.ofSeconds(1);

  /** What the step must wait for, if anything. */
  public Optional<Wait> waitOf(Target step) {
    if (!isInWindow()) {
      return Optional.of(
          new Wait(
              step.name() + " is held back until the window " + window.orElseThrow() + " opens",
              LOOK_EVERY,
              this::isInWindow));
    }
    return objection(step)
        .map(
            words ->
                new Wait(
                    step.name() + " is held back, since " + words,
                    askEvery,
                    () -> isInWindow() && objection(step).isEmpty()));
  }

  private boolean isInWindow() {
    return window.map(daily -> daily.includes(clock.get())).orElse(true);
  }

  private Optional<String> objection(Target step) {
    try {
      commands.run(
          Role.INSTALL_WHEN,
          new Subject(step.app(), step.version(), Optional.empty(), Optional.empty()));
      return Optional.empty();
    } catch (Failure e) {
      return Optional.of(e.getMessage());
    }
  }
}

package lattice.gce.board;

import java.time.Duration;
import java.util.Optional;
import java.util.function.Supplier;
import lattice.gce.board.Commands.Role;
import lattice.gce.board.Commands.Subject;
import lattice.gce.report.Wait;
import lattice.gce.source.Target;
import lattice.mailbox.host.Failure;

/** Says whether a step may be installed now. */
public record SafeTime(Optional<Window> window, Supplier<WallTime> clock, Commands commands) {
  private static final Duration ASK_EVERY = Duration.ofMinutes(1);

  /** The clock is read again each time, so setting it cannot make the service miss the window. */
  private static final Duration LOOK_EVERY = Duration.ofSeconds(1);

  /** What the step must wait for, if anything. */
  public Optional<Wait> waitOf(Target step) {
    if (!isInWindow()) {
      return Optional.of(
          new Wait(
              Wait.Cause.SAFE_TIME,
              step.name() + " is held back until the window " + window.orElseThrow() + " opens",
              " (it is " + clock.get() + ")",
              LOOK_EVERY,
              this::isInWindow));
    }
    return objection(step)
        .map(
            words ->
                new Wait(
                    Wait.Cause.SAFE_TIME,
                    step.name() + " is held back, since " + words,
                    ASK_EVERY,
                    () -> isInWindow() && objection(step).isEmpty()));
  }

  private boolean isInWindow() {
    return window.map(daily -> daily.includes(clock.get().time())).orElse(true);
  }

  private Optional<String> objection(Target step) {
    try {
      commands.run(Role.INSTALL_WHEN, new Subject(step.app(), step.version()));
      return Optional.empty();
    } catch (Failure e) {
      return Optional.of(e.getMessage());
    }
  }
}

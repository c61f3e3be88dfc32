package lattice.gce.board;

import java.time.Duration;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.Optional;
import java.util.TimeZone;
import java.util.function.Supplier;
import lattice.gce.board.Commands.Role;
import lattice.gce.board.Commands.Subject;
import lattice.gce.report.Wait;
import lattice.gce.source.Target;
import lattice.mailbox.host.Environment;
import lattice.mailbox.host.Failure;

/** Says whether a step may be installed now. */
public record SafeTime(Optional<Window> window, Supplier<LocalTime> clock, Commands commands) {
  private static final Duration ASK_EVERY = Duration.ofMinutes(1);
  private static final String ZONE = "user.timezone";

  /** The clock is read again each time, so setting it cannot make the service miss the window. */
  private static final Duration LOOK_EVERY = Duration.ofSeconds(1);

  /**
   * The local time, in the zone that the system has now. Java reads the zone once, and keeps only
   * that moment's offset of a rule such as {@code TZ=CET-1CEST,M3.5.0,M10.5.0/3}. So it is made to
   * read it again.
   */
  public static synchronized LocalTime localTime() {
    if (Environment.variable("LATTICE_JAVA_OPTS")
        .filter(options -> options.contains(ZONE))
        .isEmpty()) {
      System.clearProperty(ZONE);
      TimeZone.setDefault(null);
    }
    return LocalTime.now(ZoneId.systemDefault());
  }

  /** What the step must wait for, if anything. */
  public Optional<Wait> waitOf(Target step) {
    if (!isInWindow()) {
      return Optional.of(
          new Wait(
              Wait.Cause.SAFE_TIME,
              step.name() + " is held back until the window " + window.orElseThrow() + " opens",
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

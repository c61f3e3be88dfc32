package lattice.gce.install;

import static lattice.gce.install.InstallState.ABANDONED;
import static lattice.gce.install.InstallState.AWAITING_RESTART;
import static lattice.gce.install.InstallState.COMMITTED;
import static lattice.gce.install.InstallState.FAILURE_UNREPORTED;
import static lattice.gce.install.InstallState.GIVEN_UP;
import static lattice.gce.install.InstallState.INSTALLING;
import static lattice.gce.install.InstallState.RESTORED;
import static lattice.gce.install.InstallState.ROLLBACK_FAILED;
import static lattice.gce.install.InstallState.ROLLING_BACK;
import static lattice.gce.install.InstallState.STAGED;
import static lattice.gce.install.InstallTable.Action.CHECK_HEALTH;
import static lattice.gce.install.InstallTable.Action.END_PROCESSES;
import static lattice.gce.install.InstallTable.Action.INSTALL;
import static lattice.gce.install.InstallTable.Action.NOTHING;
import static lattice.gce.install.InstallTable.Action.RESTART;
import static lattice.gce.install.InstallTable.Action.ROLL_BACK;
import static lattice.gce.install.InstallTable.Action.UNDO;
import static lattice.gce.install.InstallTable.Condition.ALWAYS;
import static lattice.gce.install.InstallTable.Condition.CHECKS_LEFT;
import static lattice.gce.install.InstallTable.Condition.RESTARTS;
import static lattice.gce.install.InstallTable.Condition.RESTARTS_FAILED;
import static lattice.gce.install.InstallTable.Condition.ROLLBACKS_LEFT;
import static lattice.gce.install.InstallTable.Event.BEGIN;
import static lattice.gce.install.InstallTable.Event.FAILED;
import static lattice.gce.install.InstallTable.Event.HEALTHY;
import static lattice.gce.install.InstallTable.Event.INSTALLED;
import static lattice.gce.install.InstallTable.Event.NO_RESTART;
import static lattice.gce.install.InstallTable.Event.REPORTED;
import static lattice.gce.install.InstallTable.Event.RESUMED;
import static lattice.gce.install.InstallTable.Event.RETRY;
import static lattice.gce.install.InstallTable.Event.ROLLED_BACK;
import static lattice.gce.install.InstallTable.Event.SET_TO_NEW;
import static lattice.gce.install.InstallTable.Event.SET_TO_OTHER;
import static lattice.gce.install.InstallTable.Event.STOPPED;
import static lattice.gce.install.InstallTable.Event.UNDONE;

import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * What happens next in the GCE's own install. The next state is stored before its action runs, so
 * whatever cuts an action short, the next pass finds the state that it ran in.
 *
 * <p>The link {@code current} leads to the new release in INSTALLING, AWAITING_RESTART and
 * COMMITTED, and to the old one in every other state. After ABANDONED a later pass tries the
 * release again, until it has failed three times and is held.
 */
public final class InstallTable {
  /** The limit on health checks, and on rollbacks, that begin and never end. */
  public static final int MAX_TRIES = 3;

  /** What has just happened. */
  public enum Event {
    BEGIN,
    INSTALLED,
    HEALTHY,
    UNDONE,
    ROLLED_BACK,
    /** The action failed. */
    FAILED,
    /** A signal stopped the updater during the action. */
    STOPPED,
    /**
     * A pass finds the install open. If it waited for a restart, that has come: this is a new
     * process, and a new boot if the old version still runs.
     */
    RESUMED,
    /**
     * The restart has not come within {@code --command-timeout}, or has not brought the old release
     * back.
     */
    NO_RESTART,
    /** The pass has ended, and the history has its failure. */
    REPORTED,
    /** {@code update --retry}. */
    RETRY,
    /** {@code set-version}, with the new release's version. */
    SET_TO_NEW,
    /** {@code set-version}, with any other. */
    SET_TO_OTHER
  }

  /** What to do once the next state is stored. Any of these can also end in FAILED or STOPPED. */
  public enum Action {
    /** Run the install command. Ends in INSTALLED. */
    INSTALL,
    /**
     * Check that the release is whole and runs, and that the HSM still answers. Run the health
     * check. Ends in HEALTHY.
     */
    CHECK_HEALTH,
    /** Run the restart command, and wait. */
    RESTART,
    /** Run the rollback command for a release that the board has not booted. Ends in UNDONE. */
    UNDO,
    /** Run the rollback command for a release that it may have booted. Ends in ROLLED_BACK. */
    ROLL_BACK,
    /** Kill what the install's commands have left running. */
    END_PROCESSES,
    NOTHING
  }

  /** The install as it must be stored, and what to do then. */
  public record Transition(OpenInstall install, Action action) {}

  private record Row(
      Set<InstallState> from, Set<Event> on, Condition when, InstallState to, Action action) {}

  /** What else a row asks of the install. */
  enum Condition {
    ALWAYS,
    /** It began with a restart command. */
    RESTARTS,
    /** The same, and the rollback follows a failure, and not an interruption. */
    RESTARTS_FAILED,
    CHECKS_LEFT,
    ROLLBACKS_LEFT;

    boolean holdsFor(OpenInstall open) {
      return switch (this) {
        case ALWAYS -> true;
        case RESTARTS -> open.restarts();
        case RESTARTS_FAILED -> open.restarts() && !open.trouble().isEmpty();
        case CHECKS_LEFT -> open.checks() < MAX_TRIES;
        case ROLLBACKS_LEFT -> open.rollbacks() < MAX_TRIES;
      };
    }
  }

  private static final Set<InstallState> ANY = EnumSet.allOf(InstallState.class);
  private static final Set<InstallState> PUT_BACK = in(FAILURE_UNREPORTED, RESTORED);
  private static final Set<InstallState> INTERRUPTED = in(INSTALLING, ROLLING_BACK);
  private static final Set<InstallState> UNFINISHED =
      in(INSTALLING, ROLLING_BACK, ROLLBACK_FAILED, GIVEN_UP);

  // The first row that matches counts. Where none does, nothing changes.
  // spotless:off
  private static final List<Row> TABLE = List.of(
      //      state                   event                   condition        next state          action
      new Row(in(STAGED),             on(BEGIN),              ALWAYS,          INSTALLING,         INSTALL),
      new Row(in(INSTALLING),         on(INSTALLED),          RESTARTS,        AWAITING_RESTART,   RESTART),
      new Row(in(INSTALLING),         on(INSTALLED),          ALWAYS,          INSTALLING,         CHECK_HEALTH),
      new Row(in(INSTALLING),         on(HEALTHY),            ALWAYS,          COMMITTED,          NOTHING),
      new Row(in(INSTALLING),         on(FAILED, STOPPED),    ALWAYS,          ROLLING_BACK,       UNDO),

      // After the restart. A release may bring the board down before its health check ends.
      new Row(in(AWAITING_RESTART),   on(RESUMED),            CHECKS_LEFT,     AWAITING_RESTART,   CHECK_HEALTH),
      new Row(in(AWAITING_RESTART),   on(RESUMED),            ALWAYS,          ROLLING_BACK,       ROLL_BACK),
      new Row(in(AWAITING_RESTART),   on(HEALTHY),            ALWAYS,          COMMITTED,          NOTHING),
      new Row(in(AWAITING_RESTART),   on(FAILED, NO_RESTART), ALWAYS,          ROLLING_BACK,       ROLL_BACK),

      // The rollback. Its restart may come before the history has the failure, so that is stored.
      new Row(in(ROLLING_BACK),       on(ROLLED_BACK),        RESTARTS_FAILED, FAILURE_UNREPORTED, RESTART),
      new Row(in(ROLLING_BACK),       on(ROLLED_BACK),        RESTARTS,        RESTORED,           RESTART),
      new Row(in(ROLLING_BACK),       on(ROLLED_BACK, UNDONE),ALWAYS,          ABANDONED,          NOTHING),
      new Row(in(ROLLING_BACK),       on(FAILED),             ALWAYS,          ROLLBACK_FAILED,    END_PROCESSES),
      new Row(in(FAILURE_UNREPORTED), on(REPORTED),           ALWAYS,          RESTORED,           NOTHING),
      new Row(PUT_BACK,               on(RESUMED),            ALWAYS,          ABANDONED,          NOTHING),
      new Row(PUT_BACK,               on(FAILED),             ALWAYS,          ROLLBACK_FAILED,    END_PROCESSES),

      // A rollback that keeps killing the updater, or whose restart never comes, is given up.
      // Then, as after one that fails, a later release can be installed in its place.
      new Row(in(ROLLBACK_FAILED),    on(RESUMED),            ALWAYS,          ROLLING_BACK,       ROLL_BACK),
      new Row(INTERRUPTED,            on(RESUMED),            ROLLBACKS_LEFT,  ROLLING_BACK,       ROLL_BACK),
      new Row(INTERRUPTED,            on(RESUMED),            ALWAYS,          GIVEN_UP,           END_PROCESSES),
      new Row(in(GIVEN_UP),           on(RESUMED),            ALWAYS,          GIVEN_UP,           END_PROCESSES),
      new Row(PUT_BACK,               on(NO_RESTART),         ROLLBACKS_LEFT,  ROLLING_BACK,       ROLL_BACK),
      new Row(PUT_BACK,               on(NO_RESTART),         ALWAYS,          GIVEN_UP,           END_PROCESSES),

      // The operator's commands.
      new Row(UNFINISHED,             on(RETRY),              ALWAYS,          ROLLING_BACK,       ROLL_BACK),
      new Row(ANY,                    on(SET_TO_NEW),         ALWAYS,          COMMITTED,          NOTHING),
      new Row(ANY,                    on(SET_TO_OTHER),       ALWAYS,          ABANDONED,          NOTHING));
  // spotless:on

  private InstallTable() {}

  /** {@code trouble} is what went wrong, for the next state to keep; or empty. */
  public static Optional<Transition> next(OpenInstall open, Event event, String trouble) {
    return TABLE.stream()
        .filter(row -> row.from().contains(open.state()) && row.on().contains(event))
        .filter(row -> row.when().holdsFor(open))
        .findFirst()
        .map(
            row ->
                new Transition(
                    open.at(row.to(), checks(open, row), rollbacks(open, event, row), trouble),
                    row.action()));
  }

  private static int checks(OpenInstall open, Row row) {
    boolean begins = row.to() == AWAITING_RESTART && row.action() == CHECK_HEALTH;
    return open.checks() + (begins ? 1 : 0);
  }

  /** A rollback counts when it begins. One that fails has ended, so it counts no longer. */
  private static int rollbacks(OpenInstall open, Event event, Row row) {
    if (row.to() == ROLLING_BACK) {
      boolean isFirst = event == RETRY || row.action() == UNDO || open.state() == AWAITING_RESTART;
      return isFirst ? 1 : open.rollbacks() + 1;
    }
    return open.rollbacks() - (row.to() == ROLLBACK_FAILED ? 1 : 0);
  }

  private static Set<InstallState> in(InstallState... states) {
    return Set.of(states);
  }

  private static Set<Event> on(Event... events) {
    return Set.of(events);
  }
}

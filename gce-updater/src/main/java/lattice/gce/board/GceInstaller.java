package lattice.gce.board;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import lattice.gce.board.Commands.Role;
import lattice.gce.board.Commands.Subject;
import lattice.gce.fetch.Release;
import lattice.gce.hsm.Hsm;
import lattice.gce.install.InstallState;
import lattice.gce.install.InstallTable;
import lattice.gce.install.InstallTable.Action;
import lattice.gce.install.InstallTable.Event;
import lattice.gce.install.InstallTable.Transition;
import lattice.gce.install.OpenInstall;
import lattice.gce.report.ReleaseFailure;
import lattice.gce.report.Reporter;
import lattice.gce.report.Wait;
import lattice.gce.state.Disk;
import lattice.gce.state.Holds;
import lattice.gce.state.State;
import lattice.gce.state.StateFile;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.ContentPrinter;

/**
 * Installs the GCE's own releases by {@link InstallTable}: it stores each state, runs that state's
 * action, and feeds the result back as the next event. If a state cannot be stored, its action does
 * not run.
 */
public record GceInstaller(
    ReleaseStore store,
    StateFile state,
    Commands commands,
    Hsm hsm,
    RestartTimer restart,
    ContentPrinter printer,
    Reporter report) {
  private static final int MAX_TROUBLE_CHARACTERS = 400;

  /** After a boot, a port may take longer to appear than one wait for the HSM lasts. */
  private static final int MAX_HSM_PROBES = 3;

  private static final List<Role> ROLES =
      List.of(Role.INSTALL, Role.HEALTH_CHECK, Role.ROLLBACK, Role.RESTART);

  /** Where an install has got to. A rollback that needs a restart has both a wait and a failure. */
  public record Outcome(
      Optional<Version> committed, Optional<Wait> restart, Optional<Failure> failure) {
    static final Outcome NONE = new Outcome(Optional.empty(), Optional.empty(), Optional.empty());
  }

  /** An HSM that answers now must also answer under the new release. */
  public Outcome install(Release release, boolean hsmAnswers) {
    List<String> options = ROLES.stream().filter(commands::has).map(Role::option).toList();
    // Rollbacks that killed the updater stay counted, since this install's would do the same.
    int rollbacks = state.get().openInstall().map(OpenInstall::rollbacks).orElse(0);
    var facts =
        new OpenInstall.Facts(hsmAnswers && !options.isEmpty(), Optional.empty(), Optional.empty());
    var staged =
        new OpenInstall(
            store.stage(release), InstallState.STAGED, options, facts, 0, rollbacks, "");
    return new Run(staged, Optional.of(release.manifest())).from(Event.BEGIN, "");
  }

  /** Goes on with the install that is open, if there is one. */
  public Outcome resume(boolean retry) {
    if (state.get().openInstall().isEmpty()) {
      store.tidy(state.get().releases());
      return Outcome.NONE;
    }
    OpenInstall open = state.get().openInstall().get();
    var run = new Run(open, Optional.empty());
    if (!open.state().awaitsRestart()) {
      return run.from(retry ? Event.RETRY : Event.RESUMED, "");
    }
    Version expected = open.state().usesNewRelease() ? open.version() : oldVersion();
    boolean runsOther = restart.elapsed().isEmpty() && runsOtherThan(expected);
    Optional<Duration> waited = runsOther ? timeSinceRestartWasAsked(open) : restart.elapsed();
    if (waited.isPresent()) {
      return restart.isOverdueAfter(waited.get())
          ? run.from(Event.NO_RESTART, "no restart came within " + restart)
          : new Outcome(
              Optional.empty(), Optional.of(announceWait(open, waited.get())), Optional.empty());
    }
    if (open.state() != InstallState.AWAITING_RESTART) {
      return run.from(runsOther ? Event.NO_RESTART : Event.RESUMED, "");
    } else if (lacks(open, Role.HEALTH_CHECK)) {
      throw Kind.USAGE.because(
          open.describe(oldVersion()) + "; give the --health-check that the install began with");
    }
    String interrupted = "its health check was interrupted " + open.checks() + " times";
    return run.from(Event.RESUMED, open.checks() < InstallTable.MAX_TRIES ? "" : interrupted);
  }

  /**
   * The history has the failure of this pass, so the start after the restart need not report it.
   */
  public void failureIsRecorded(String failedRelease) {
    state
        .get()
        .openInstall()
        .filter(open -> nameOf(open).equals(failedRelease))
        .flatMap(open -> InstallTable.next(open, Event.REPORTED, ""))
        .ifPresent(next -> state.update(now -> now.with(next.install())));
  }

  /** A GCE that is between two releases is not up to date. */
  public void requireNoOpenInstall() {
    Optional<OpenInstall> open = state.get().openInstall();
    if (open.isPresent()) {
      throw Kind.STORAGE.because(open.get().describe(oldVersion()));
    }
    store.linkCurrent(state.get().releases());
  }

  /**
   * Records the version that the operator says the GCE runs. It closes any open install, runs no
   * command, and leaves {@code current} at a release of that version or at none.
   */
  public static void setVersion(
      Path folder, Disk disk, Version version, Consumer<String> warnings) {
    var store = new ReleaseStore(folder, disk, warnings);
    StateFile file = StateFile.openOrReset(folder, disk, warnings);
    State closed = file.get();
    if (closed.openInstall().isPresent()) {
      OpenInstall open = closed.openInstall().get();
      warnings.accept("closing the open install of " + nameOf(open) + ", and running no command");
      boolean isNew = open.version().equals(version) && store.canCommitByHand(open);
      Event event = isNew ? Event.SET_TO_NEW : Event.SET_TO_OTHER;
      closed = closed.with(InstallTable.next(open, event, "").orElseThrow().install());
    }
    State next = closed.running(version);
    file.store(next);
    store.linkCurrent(next.releases());
    store.tidy(next.releases());
    if (closed.releases().current().isPresent() && next.releases().current().isEmpty()) {
      warnings.accept(
          "no release here is GCE %s, so the link 'current' is removed; 'previous' keeps %s"
              .formatted(version, closed.releases().current().get()));
    }
  }

  /** A version command that fails says nothing here. It fails the health check, or the pass. */
  private boolean runsOtherThan(Version expected) {
    try {
      return commands
          .runningVersion(oldVersion())
          .filter(runs -> !runs.equals(expected))
          .isPresent();
    } catch (Failure e) {
      return false;
    }
  }

  /** Empty if the board has booted since. */
  private Optional<Duration> timeSinceRestartWasAsked(OpenInstall open) {
    return open.facts()
        .restartAsked()
        .flatMap(
            asked ->
                commands
                    .uptime()
                    .filter(now -> now.bootId().equals(asked.bootId()))
                    .map(now -> Duration.ofSeconds(now.seconds() - asked.seconds())));
  }

  private Wait announceWait(OpenInstall open, Duration waited) {
    Wait wait = restart.waitFor(open.describe(oldVersion()), waited);
    report.waiting(wait);
    return wait;
  }

  private boolean lacks(OpenInstall open, Role role) {
    return open.commands().contains(role.option()) && !commands.has(role);
  }

  private Version oldVersion() {
    return state.get().gce();
  }

  private static String nameOf(OpenInstall open) {
    return App.GCE + " " + open.version();
  }

  /** One way through the table, from an event until a state that has nothing more to do. */
  private final class Run {
    private final OpenInstall first;
    private final Optional<Manifest> release;
    private final Version old = oldVersion();

    private OpenInstall open;
    private Optional<Wait> wait = Optional.empty();

    /** Why the install itself has failed, until that is reported; or empty. */
    private String failure;

    private String caveat = "";
    private boolean isStopped;
    private boolean isUndecided;

    Run(OpenInstall first, Optional<Manifest> release) {
      this.first = first;
      this.release = release;
      this.open = first;
      this.failure = first.state() == InstallState.FAILURE_UNREPORTED ? first.trouble() : "";
    }

    Outcome from(Event event, String cause) {
      Optional<Transition> next = transition(event, cause);
      while (next.isPresent()) {
        enter(next.get());
        Action action = next.get().action();
        try {
          next = perform(action).flatMap(done -> transition(done, ""));
        } catch (IOException | Failure | StoppedException e) {
          boolean stopped = StoppedException.isBehind(e);
          isStopped |= stopped;
          isUndecided = e instanceof Commands.UndecidedException;
          next =
              stopped
                  ? transition(Event.STOPPED, "the updater was stopped")
                  : transition(Event.FAILED, Failure.describe(e));
        }
      }
      store.tidy(state.get().releases());
      return isStopped ? stop() : outcome();
    }

    /** Leaving the new release is the install's failure. Any later one is the rollback's. */
    private Optional<Transition> transition(Event event, String cause) {
      String brief = Text.shorten(cause, MAX_TROUBLE_CHARACTERS);
      boolean isOwnFailure = open.state().usesNewRelease() && !cause.isEmpty();
      String own = isOwnFailure ? "cannot apply " + nameOf(open) + ": " + brief : failure;

      Optional<Transition> next =
          InstallTable.next(open, event, event == Event.FAILED && !isOwnFailure ? brief : own);
      if (next.isPresent()) {
        failure = own;
      }
      return next;
    }

    private void enter(Transition next) {
      Action action = next.action();
      if (action == Action.UNDO || action == Action.ROLL_BACK) {
        commands.endAll(store.folderOf(open.name())); // first, since one may be filling the disk
      } else if (action == Action.RESTART) {
        restart.start(); // first, so that this process never counts as the next start
      }
      OpenInstall entered =
          action == Action.RESTART && commands.has(Role.VERSION)
              ? next.install().withRestartAsked(commands.uptime())
              : next.install();
      try {
        state.update(now -> now.withHolds(holds -> count(holds, action)).with(entered));
      } catch (Failure e) {
        throw failure.isEmpty() ? e : blame(failure + ", and " + e.getMessage());
      }
      open = entered;
      isUndecided = false;
    }

    /**
     * A failure is counted in advance, so that a release that brings the board down is held too.
     */
    private Holds count(Holds holds, Action action) {
      if (action == Action.INSTALL && !open.commands().isEmpty()) {
        return holds.failing(release.orElseThrow());
      }
      return isUndecided ? holds.withoutLastFailure() : holds;
    }

    /** Returns the event in which the action has ended, unless it has none. */
    private Optional<Event> perform(Action action) throws IOException {
      wait = Optional.empty();
      return switch (action) {
        case INSTALL -> install();
        case CHECK_HEALTH -> checkHealth();
        case RESTART -> restart();
        case UNDO -> rollBack(Event.UNDONE);
        case ROLL_BACK -> rollBack(Event.ROLLED_BACK);
        case END_PROCESSES -> endProcesses();
        case NOTHING -> Optional.empty();
      };
    }

    private Optional<Event> install() throws IOException {
      store.linkCurrent(state.get().releases());
      printer.print(
          release.orElseThrow(), () -> Files.newInputStream(store.artifactOf(open.name())));
      commands.run(Role.INSTALL, newRelease());
      if (open.restarts()) {
        commands.flush();
        open = open.withArtifact(store.hashOf(open.name()));
      }
      return Optional.of(Event.INSTALLED);
    }

    private Optional<Event> checkHealth() {
      Optional<String> fault = store.faultIn(open);
      if (fault.isPresent()) {
        throw Kind.STORAGE.because(fault.get());
      }
      store.linkCurrent(state.get().releases());
      requireRuns(open.version());
      if (open.facts().hsmAnswered()) {
        requireHsmAnswers();
      }
      commands.run(Role.HEALTH_CHECK, newRelease());
      if (!open.commands().isEmpty()) {
        commands.flush();
      }
      return Optional.of(Event.HEALTHY);
    }

    /** The command may end this process at any instant. */
    private Optional<Event> restart() {
      require(Role.RESTART);
      wait = Optional.of(announceWait(open, Duration.ZERO));
      commands.run(Role.RESTART, open.state().usesNewRelease() ? newRelease() : oldRelease());
      return Optional.empty();
    }

    /** Without a rollback command, the install command runs for the old release. */
    private Optional<Event> rollBack(Event done) {
      store.linkCurrent(state.get().releases());
      Role role = isConfigured(Role.ROLLBACK) ? Role.ROLLBACK : Role.INSTALL;
      if (isConfigured(role) && role == Role.INSTALL && oldRelease().folder().isEmpty()) {
        caveat = " (which has no artifact here, so what the install command did is not undone)";
      } else if (isConfigured(role)) {
        require(role);
        commands.run(role, oldRelease());
        commands.flush();
      }
      if (done == Event.UNDONE || !open.restarts()) {
        requireRuns(old);
      }
      return Optional.of(done);
    }

    private void requireRuns(Version expected) {
      Optional<Version> other = commands.runningVersion(old).filter(runs -> !runs.equals(expected));
      if (other.isPresent()) {
        throw Kind.STORAGE.because("the system runs GCE " + other.get() + ", and not " + expected);
      }
    }

    /** Without the HSM, no later release that has a part for it could be installed. */
    private void requireHsmAnswers() {
      for (int probes = 1; ; probes++) {
        try {
          hsm.status();
          return;
        } catch (Failure e) {
          if (probes == MAX_HSM_PROBES) {
            throw Kind.STORAGE.because("the HSM answered before the install, and does not now", e);
          }
        }
      }
    }

    private Optional<Event> endProcesses() {
      commands.endAll(store.folderOf(open.name()));
      store.makeRoomForRollback(open.name());
      return Optional.empty();
    }

    /** A restart command is meant to stop the updater, so then the pass ends as waiting. */
    private Outcome stop() {
      if (wait.isEmpty()) {
        outcome().failure().ifPresent(undone -> report.warn(undone.getMessage()));
      }
      Thread.currentThread().interrupt();
      return new Outcome(Optional.empty(), wait, Optional.empty());
    }

    private Outcome outcome() {
      if (open.state() == InstallState.COMMITTED) {
        report.updated(App.GCE, old, open.version());
        return new Outcome(Optional.of(open.version()), Optional.empty(), Optional.empty());
      }

      if (!failure.isEmpty()) {
        return new Outcome(Optional.empty(), wait, Optional.of(blame(failure + rollbackResult())));
      }
      if (first.state() == InstallState.RESTORED && open.state() == InstallState.ABANDONED) {
        report.note("the GCE runs " + old + " again, since " + open.version() + " failed");
      } else if (first.state() == InstallState.INSTALLING) {
        report.warn("an install was interrupted" + rollbackResult());
      } else if (!open.state().usesNewRelease()) {
        report.warn("the install of " + nameOf(open) + " had failed" + rollbackResult());
      }
      return new Outcome(Optional.empty(), wait, Optional.empty());
    }

    /** The rest of the sentence that tells of a failure. */
    private String rollbackResult() {
      if (open.state() == InstallState.ABANDONED) {
        return ", so the GCE was rolled back to " + old + caveat;
      }
      return open.state().awaitsRestart()
          ? ", so the GCE is rolling back to " + old + ", which runs after the restart" + caveat
          : ", and the rollback to " + old + " is unfinished: " + open.storedTrouble();
    }

    private Failure blame(String message) {
      return new ReleaseFailure(nameOf(open), Kind.STORAGE.because(message));
    }

    private boolean isConfigured(Role role) {
      return commands.has(role) || open.commands().contains(role.option());
    }

    private void require(Role role) {
      if (lacks(open, role)) {
        throw Kind.USAGE.because("it needs the " + role.option() + " that the install began with");
      }
    }

    private Subject newRelease() {
      return new Subject(
          App.GCE, open.version(), Optional.of(store.folderOf(open.name())), Optional.empty(), old);
    }

    private Subject oldRelease() {
      return new Subject(
          App.GCE,
          old,
          state.get().releases().current().map(store::folderOf),
          Optional.of(store.folderOf(open.name())),
          old);
    }
  }
}

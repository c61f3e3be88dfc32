package lattice.gce.install;

import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Optional;
import lattice.gce.command.Commands;
import lattice.gce.command.Role;
import lattice.gce.command.Subject;
import lattice.gce.report.Reporter;
import lattice.gce.state.OpenInstall;
import lattice.gce.state.OpenInstall.Stage;
import lattice.gce.state.ReleaseFailure;
import lattice.gce.state.State;
import lattice.gce.state.StateFile;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.ContentPrinter;

/**
 * Installs the GCE's own releases: stage, switch, install, perhaps restart, check, and commit.
 *
 * <p>The state file is the commit point. It names the install before the switch, and each step
 * before that is taken, so any start knows whether to go on or to roll back.
 */
public record GceInstaller(
    Shelf shelf,
    StateFile state,
    Commands commands,
    Restart restart,
    ContentPrinter printer,
    Reporter report) {
  /** A release that brings the board down before its health check ends gets this many starts. */
  private static final int MAX_CHECKS = 3;

  private static final List<Role> ROLES =
      List.of(Role.INSTALL, Role.HEALTH_CHECK, Role.ROLLBACK, Role.RESTART);

  /** Returns once the release is committed, or is waiting for its restart. */
  public void install(Release release) {
    OpenInstall open = begin(release);
    try {
      shelf.makeCurrent(Optional.of(open.name()));
      printer.print(release.manifest(), () -> Files.newInputStream(shelf.artifactOf(open.name())));
      commands.run(Role.INSTALL, subject(open));
      if (!commands.has(Role.RESTART)) {
        checkAndCommit(open);
        return;
      }
      commands.flush();
      state.update(now -> now.with(open.at(Stage.RESTARTING, "")));
    } catch (IOException | Failure | StoppedException e) {
      boolean stopped = StoppedException.isBehind(e);
      Failure failure =
          rollback()
              .after(
                  stopped ? "the updater was stopped" : Failure.describe(e),
                  /* restarted= */ false);
      if (stopped) {
        report.warn(failure.getMessage());
        throw new StoppedException();
      }
      throw failure;
    }
    orRollBack(() -> restart.ask(commands, subject(open), describeOpen(), report));
  }

  /**
   * Carries on with an install that is open. With {@code retry}, a rollback that was given up is
   * tried again.
   */
  public void resume(boolean retry) {
    state
        .get()
        .releases()
        .installing()
        .ifPresent(
            open -> ReleaseFailure.blaming("GCE " + open.version(), () -> resume(open, retry)));
    shelf.tidy(state.get().releases());
  }

  private void resume(OpenInstall open, boolean retry) {
    boolean awaitsRestart = open.stage() == Stage.RESTARTING || open.stage() == Stage.RESTORED;
    if (awaitsRestart && restart.isAsked() && !restart.isOverdue()) {
      report.waitFor(restart.waiting(describeOpen()));
    } else if (open.stage() == Stage.RESTARTING) {
      checkAfterRestart(open);
    } else if (open.stage() == Stage.RESTORED && !restart.isAsked()) {
      rollback().close(open);
    } else {
      rollback().resume(open, retry);
    }
  }

  /** While this is so, nothing else may be installed. */
  public boolean awaitsRestart() {
    return state
        .get()
        .releases()
        .installing()
        .filter(open -> open.stage() != Stage.ROLLING_BACK)
        .isPresent();
  }

  /** A GCE that is stuck between two releases is not up to date. */
  public void checkIsWhole() {
    if (state.get().releases().unfinishedRollback().isPresent()) {
      throw Kind.STORAGE.because(describeOpen());
    }
  }

  /** The failure is counted first, so that a release that brings the board down is held too. */
  private OpenInstall begin(Release release) {
    List<String> options = ROLES.stream().filter(commands::has).map(Role::option).toList();
    // Rollbacks that killed the updater stay counted, since this install's would do the same.
    int rollbacks = state.get().releases().installing().map(OpenInstall::rollbacks).orElse(0);
    var open = new OpenInstall(shelf.stage(release), Stage.INSTALLING, options, 0, rollbacks, "");
    state.update(now -> (options.isEmpty() ? now : now.failing(release.manifest())).with(open));
    return open;
  }

  private void checkAfterRestart(OpenInstall open) {
    if (open.commands().contains(Role.HEALTH_CHECK.option()) && !commands.has(Role.HEALTH_CHECK)) {
      throw Kind.USAGE.because(
          describeOpen() + "; give the --health-check that the install began with");
    }
    orRollBack(
        () -> {
          if (restart.isAsked()) {
            throw Kind.STORAGE.because(restart.overdueWords());
          }
          if (open.checks() >= MAX_CHECKS) {
            throw Kind.STORAGE.because("its health check was interrupted " + MAX_CHECKS + " times");
          }
          state.update(now -> now.with(open.withChecks(open.checks() + 1)));
          checkAndCommit(open);
        });
  }

  private void checkAndCommit(OpenInstall open) {
    commands.run(Role.HEALTH_CHECK, subject(open));
    if (!open.commands().isEmpty()) {
      commands.flush();
    }
    Version old = state.get().gce();
    state.update(State::committed);
    report.updated(App.GCE, old, open.version());
    shelf.tidy(state.get().releases());
  }

  /** From the restart on, a stop leaves the install open for the next start. */
  private void orRollBack(Runnable step) {
    try {
      step.run();
    } catch (Failure e) {
      if (StoppedException.isBehind(e)) {
        throw new StoppedException();
      }
      throw rollback().after(e.getMessage(), /* restarted= */ true);
    }
  }

  private Subject subject(OpenInstall open) {
    return new Subject(
        App.GCE, open.version(), Optional.of(shelf.folderOf(open.name())), Optional.empty());
  }

  private String describeOpen() {
    return state.get().releases().installing().orElseThrow().describe(state.get().gce());
  }

  private Rollback rollback() {
    return new Rollback(shelf, state, commands, restart, report);
  }
}

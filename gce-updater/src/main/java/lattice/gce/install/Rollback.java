package lattice.gce.install;

import java.nio.file.Path;
import java.util.Optional;
import java.util.function.UnaryOperator;
import lattice.gce.command.Commands;
import lattice.gce.command.Role;
import lattice.gce.command.Subject;
import lattice.gce.report.Reporter;
import lattice.gce.state.OpenInstall;
import lattice.gce.state.OpenInstall.Stage;
import lattice.gce.state.State;
import lattice.gce.state.StateFile;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.release.App;

/**
 * Undoes the open install. One that fails is tried again at every pass. One that ends the updater,
 * or whose restart never comes, is given up after a few tries, so that a later release can mend it.
 */
record Rollback(Shelf shelf, StateFile state, Commands commands, Restart restart, Reporter report) {
  private static final int MAX_LOST_TRIES = 3;
  private static final int MAX_TROUBLE_CHARACTERS = 400;
  private static final String GIVEN_UP =
      "it was interrupted "
          + MAX_LOST_TRIES
          + " times; publish a newer release, or run 'gce-updater update --retry'";

  /** Rolls back an install that has just failed, and returns the failure to report. */
  Failure after(String cause, boolean restarted) {
    OpenInstall open = state.get().releases().installing().orElseThrow();
    String failed =
        "cannot apply GCE " + open.version() + ": " + Text.shorten(cause, MAX_TROUBLE_CHARACTERS);
    return Kind.STORAGE.because(failed + run(open.withRollbacks(0), restarted, failed));
  }

  /** Rolls back an install that an earlier pass left, and of which the board may run any part. */
  void resume(OpenInstall open, boolean retry) {
    String outcome = run(retry ? open.withRollbacks(0) : open, /* restarted= */ true, "");
    report.warn(
        (open.stage() == Stage.INSTALLING
                ? "an install was interrupted"
                : "the install of GCE " + open.version() + " had failed")
            + outcome);
  }

  /** Ends a rollback whose restart has come, and reports a failure that the restart cut off. */
  void close(OpenInstall open) {
    abandon();
    if (!open.trouble().isEmpty()) {
      throw Kind.STORAGE.because(open.trouble() + rolledBack());
    }
    report.note(
        "the GCE runs " + state.get().gce() + " again, since " + open.version() + " failed");
  }

  /** Returns the rest of the sentence that tells of the failure. */
  private String run(OpenInstall open, boolean restarted, String unreported) {
    Path undone = shelf.folderOf(open.name());
    commands.endAll(undone);
    if (open.rollbacks() >= MAX_LOST_TRIES) {
      shelf.makeCurrent(state.get().releases().current());
      return unfinished(open, GIVEN_UP);
    }
    try {
      OpenInstall counted = open.withRollbacks(open.rollbacks() + 1);
      begin(counted);
      Subject old =
          new Subject(
              App.GCE,
              state.get().gce(),
              state.get().releases().current().map(shelf::folderOf),
              Optional.of(undone));
      String caveat = putBack(open, old);
      if (restarted && open.commands().contains(Role.RESTART.option())) {
        restartInto(old, counted, unreported);
        return ", so the GCE is rolling back to "
            + old.version()
            + ", which runs after the restart"
            + caveat;
      }
      abandon();
      return rolledBack() + caveat;
    } catch (Failure e) {
      if (StoppedException.isBehind(e)) {
        throw new StoppedException();
      }
      commands.endAll(undone);
      return unfinished(open, e.getMessage());
    }
  }

  private void begin(OpenInstall open) {
    UnaryOperator<State> begun = now -> now.with(open.at(Stage.ROLLING_BACK, "it was interrupted"));
    try {
      state.update(begun);
    } catch (Failure e) {
      shelf.makeCurrent(state.get().releases().current());
      shelf.tidy(
          state.get().releases().abandoned()); // the failed release may be what fills the disk
      state.update(begun);
    }
    shelf.makeCurrent(state.get().releases().current());
  }

  /** Runs the command that brings the old release back, and returns any caveat. */
  private String putBack(OpenInstall open, Subject old) {
    boolean hasOwn =
        commands.has(Role.ROLLBACK) || open.commands().contains(Role.ROLLBACK.option());
    Role role = hasOwn ? Role.ROLLBACK : Role.INSTALL;
    if (!commands.has(role) && !open.commands().contains(role.option())) {
      return "";
    }
    if (!hasOwn && old.folder().isEmpty()) {
      return " (which has no artifact here, so what the install command did is not undone)";
    }
    require(role);
    commands.run(role, old);
    commands.flush();
    return "";
  }

  /** The failure is stored until the history has it, since the restart may come first. */
  private void restartInto(Subject old, OpenInstall open, String unreported) {
    require(Role.RESTART);
    OpenInstall restored = open.at(Stage.RESTORED, unreported);
    state.update(now -> now.with(restored));
    restart.ask(commands, old, restored.describe(old.version()), report);
    report.onceRecorded(() -> state.update(now -> now.with(restored.at(Stage.RESTORED, ""))));
  }

  private void require(Role role) {
    if (!commands.has(role)) {
      throw Kind.USAGE.because("it needs the " + role.option() + " that the install began with");
    }
  }

  private void abandon() {
    state.update(now -> now.withReleases(now.releases().abandoned()));
    shelf.tidy(state.get().releases());
  }

  private String rolledBack() {
    return ", so the GCE was rolled back to " + state.get().gce();
  }

  private String unfinished(OpenInstall open, String trouble) {
    state.update(
        now ->
            now.with(open.at(Stage.ROLLING_BACK, Text.shorten(trouble, MAX_TROUBLE_CHARACTERS))));
    return ", and the rollback to " + state.get().gce() + " is unfinished: " + trouble;
  }
}

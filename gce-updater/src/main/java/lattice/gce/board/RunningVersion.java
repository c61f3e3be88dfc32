package lattice.gce.board;

import java.util.Optional;
import lattice.gce.fetch.ArtifactStore;
import lattice.gce.install.OpenInstall;
import lattice.gce.report.ReleaseFailure;
import lattice.gce.report.Reporter;
import lattice.gce.state.State;
import lattice.gce.state.StateFile;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/**
 * Brings the GCE's recorded version in line with the one that {@code --version-command} prints. The
 * system outranks the record: a bootloader can fall back long after a commit.
 */
public record RunningVersion(
    Commands commands,
    StateFile state,
    ReleaseStore store,
    ArtifactStore artifacts,
    Reporter report) {
  /**
   * The version that runs, if the record has another. It fails if the command does. An open
   * install's own version is left to that install.
   */
  public Optional<Version> ifDifferent() {
    State now = state.get();
    return commands
        .runningVersion(now.gce())
        .filter(running -> !running.equals(now.gce()))
        .filter(
            running -> !now.openInstall().map(OpenInstall::version).equals(Optional.of(running)));
  }

  /** Records it. Going back from a release that was installed here is that release's failure. */
  public void record(Version running) {
    Version recorded = state.get().gce();
    Optional<String> fallen =
        state
            .get()
            .releases()
            .current()
            .filter(
                name -> recorded.isAbove(running) && OpenInstall.versionOf(name).equals(recorded));
    state.update(now -> fallen.isPresent() ? now.fallenBackTo(running) : now.running(running));
    store.linkCurrent(state.get().releases());
    fallen.ifPresent(name -> artifacts.keepAsDownload(store.artifactOf(name), App.GCE, recorded));
    store.tidy(state.get().releases());
    if (fallen.isPresent()) {
      throw new ReleaseFailure(
          App.GCE + " " + recorded,
          Kind.STORAGE.because("the GCE has fallen back from " + recorded + " to " + running));
    }
    report.note(describe(running, recorded));
  }

  /** The same for {@code check}, whose state is only in memory. */
  public void preview(Version running) {
    report.warn(describe(running, state.get().gce()));
    state.update(now -> now.running(running));
  }

  private static String describe(Version running, Version recorded) {
    return "the system runs GCE " + running + ", and not the recorded " + recorded;
  }
}

package lattice.gce.install;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import lattice.gce.report.Reporter;
import lattice.gce.state.Disk;
import lattice.gce.state.GceReleases;
import lattice.gce.state.StateFile;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Home;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.ContentPrinter;

/**
 * Installs the GCE's own releases. Each is staged in a folder of its own under {@code releases},
 * and the link {@code current} is switched in one step; {@code previous} is the one before.
 *
 * <p>The state file is the commit point. It names the install before the switch, so one that is
 * found unfinished is rolled back.
 */
public record GceInstaller(
    Path folder,
    Disk disk,
    StateFile state,
    Optional<Hook> installCommand,
    Optional<Hook> healthCheck,
    ContentPrinter printer,
    Reporter report) {

  /** The artifact's name in a release's folder. */
  public static final String ARTIFACT = "artifact";

  private static final String RELEASES = "releases";

  public void install(Release release) {
    Manifest manifest = release.manifest();
    if (manifest.size() == 0) {
      throw Kind.CATALOG.because("cannot apply " + manifest.name() + ": its artifact has 0 bytes");
    }
    String fault;
    try {
      String name = stage(release);
      state.update(now -> now.withReleases(now.releases().beginning(name)));
      point("current", Optional.of(name));
      printer.print(manifest, () -> Files.newInputStream(releaseFolder(name).resolve(ARTIFACT)));
      Optional<String> hookFault = runHooks(releaseFolder(name), manifest);
      if (hookFault.isEmpty()) {
        state.update(now -> now.installed(manifest.version()));
        tidy();
        return;
      }
      fault = hookFault.get();
    } catch (IOException | Failure | StoppedException e) {
      if (StoppedException.isBehind(e)) {
        recover();
        throw new StoppedException();
      }
      fault = Failure.describe(e);
    }
    throw Kind.STORAGE.because(
        "cannot apply " + manifest.name() + ": " + fault + ", so " + rollBack());
  }

  /** Rolls back an install that a crash or a signal left unfinished. */
  public void recover() {
    boolean interrupted = state.get().releases().installing().isPresent();
    String outcome = rollBack();
    if (interrupted) {
      report.warn("an install was interrupted, so " + outcome);
    }
  }

  private String stage(Release release) throws IOException {
    String version = release.manifest().version().toString();
    String name = version;
    for (int copy = 2; Files.exists(releaseFolder(name)); copy++) {
      name = version + "_" + copy; // set-version can bring a version round again
    }
    disk.move(release.file(), Home.createPrivate(releaseFolder(name)).resolve(ARTIFACT));
    disk.sync(folder.resolve(RELEASES));
    return name;
  }

  /** The failure is counted first, so that a release that brings the board down is held too. */
  private Optional<String> runHooks(Path release, Manifest manifest) {
    if (installCommand.isPresent() || healthCheck.isPresent()) {
      state.update(now -> now.failing(manifest));
    }
    return run(installCommand, "the install command ", release)
        .or(() -> run(healthCheck, "the health check ", release));
  }

  /** Undoes any unfinished install, and says where that leaves the GCE. */
  private String rollBack() {
    GceReleases releases = state.get().releases();
    String outcome = "the GCE stays on " + state.get().gce();
    try {
      if (releases.installing().isPresent()) {
        point("current", releases.current());
        outcome = "the GCE was rolled back to " + state.get().gce() + reinstall(releases.current());
        state.update(now -> now.withReleases(releases.abandoned()));
      }
      tidy();
      return outcome;
    } catch (IOException e) {
      throw Kind.STORAGE.because("cannot roll back the install in " + folder, e);
    }
  }

  /** Runs the install command for the old release, and returns any caveat. */
  private String reinstall(Optional<String> old) {
    if (old.isEmpty()) {
      return installCommand.isEmpty()
          ? ""
          : " (which has no artifact here, so what the install command did is not undone)";
    }
    return run(installCommand, " (but for that, the install command ", releaseFolder(old.get()))
        .map(fault -> fault + ")")
        .orElse("");
  }

  private static Optional<String> run(Optional<Hook> hook, String subject, Path release) {
    Version version = Version.parse(release.getFileName().toString().replaceFirst("_.*", ""));
    return hook.flatMap(command -> command.run(release, version)).map(fault -> subject + fault);
  }

  private void tidy() throws IOException {
    GceReleases releases = state.get().releases();
    point("previous", releases.previous());
    disk.prune(
        folder.resolve(RELEASES), release -> releases.holds(release.getFileName().toString()));
  }

  private void point(String link, Optional<String> release) throws IOException {
    disk.link(folder.resolve(link), release.map(name -> Path.of(RELEASES, name)));
  }

  private Path releaseFolder(String name) {
    return folder.resolve(RELEASES).resolve(name);
  }
}

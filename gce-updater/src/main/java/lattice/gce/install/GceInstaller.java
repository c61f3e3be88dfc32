package lattice.gce.install;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import lattice.gce.report.Reporter;
import lattice.gce.state.Disk;
import lattice.gce.state.GceSlots;
import lattice.gce.state.StateFile;
import lattice.mailbox.host.ContentPrinter;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Home;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;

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
    Hook installCommand,
    Hook healthCheck,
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
    try {
      String name = stage(release);
      state.update(now -> now.withSlots(now.slots().beginning(name)));
      point("current", Optional.of(name));
      printer.print(manifest, () -> Files.newInputStream(releaseFolder(name).resolve(ARTIFACT)));
      Optional<String> fault = activate(releaseFolder(name), manifest.version());
      if (fault.isPresent()) {
        state.update(now -> now.failing(manifest));
        rollBack();
        throw Kind.STORAGE.because(
            "cannot apply %s: %s, so the GCE was rolled back to %s"
                .formatted(manifest.name(), fault.get(), state.get().gce()));
      }
      state.update(now -> now.installed(manifest.version()));
      tidy();
    } catch (IOException | RuntimeException e) {
  boolean stopped = Thread.interrupted() || e instanceof StoppedException;
  recover();
  if (stopped) {
    throw new StoppedException();
  }
  throw e instanceof Failure failure ? failure : Kind.STORAGE.because("cannot install " + manifest.name() + " in " + folder, e);
}
  }

  /** Rolls back an install that a crash or a signal left unfinished. */
  public void recover() {
    try {
      if (state.get().slots().installing().isPresent()) {
        report.warn("an install was interrupted; rolling the GCE back to " + state.get().gce());
        rollBack();
      }
      tidy();
    } catch (IOException e) {
      throw Kind.STORAGE.because("cannot roll back the install in " + folder, e);
    }
  }

  private String stage(Release release) throws IOException {
    String version = release.manifest().version().toString();
    String name = version;
    for (int copy = 2; Files.exists(releaseFolder(name)); copy++) {
      name = version + "_" + copy; // set-version can bring a version round again
    }
    Path staged = Home.createPrivate(releaseFolder(name));
    disk.move(release.file(), staged.resolve(ARTIFACT));
    disk.sync(folder.resolve(RELEASES));
    return name;
  }

  private Optional<String> activate(Path release, Version version) {
    return installCommand
        .run(release, version)
        .map(fault -> "the install command " + fault)
        .or(() -> healthCheck.run(release, version).map(fault -> "the health check " + fault));
  }

  private void rollBack() throws IOException {
    Optional<String> old = state.get().slots().current();
    point("current", old);
    old.flatMap(
            name ->
                installCommand.run(
                    releaseFolder(name), Version.parse(name.replaceFirst("_.*", ""))))
        .ifPresent(fault -> report.warn("on the way back, the install command " + fault));
    state.update(now -> now.withSlots(now.slots().abandoned()));
    tidy();
  }

  private void tidy() throws IOException {
    GceSlots slots = state.get().slots();
    point("previous", slots.previous());
    disk.prune(folder.resolve(RELEASES), release -> slots.holds(release.getFileName().toString()));
  }

  private void point(String link, Optional<String> release) throws IOException {
    disk.link(folder.resolve(link), release.map(name -> Path.of(RELEASES, name)));
  }

  private Path releaseFolder(String name) {
    return folder.resolve(RELEASES).resolve(name);
  }
}

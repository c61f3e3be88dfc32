package lattice.gce.install;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Consumer;
import lattice.gce.command.Subject;
import lattice.gce.state.Disk;
import lattice.gce.state.GceReleases;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Home;

/**
 * The GCE's releases on disk. Each has a folder of its own under {@code releases}, and the link
 * {@code current} is switched in one step; {@code previous} is the one before.
 */
public record Shelf(Path folder, Disk disk, Consumer<String> warnings) {
  private static final String RELEASES = "releases";

  /** Moves a release's artifact into a new folder, and returns that folder's name. */
  String stage(Release release) {
    String version = release.manifest().version().toString();
    String name = version;
    for (int copy = 2; Files.exists(folderOf(name), LinkOption.NOFOLLOW_LINKS); copy++) {
      name = version + "_" + copy; // set-version can bring a version round again
    }
    try {
      Home.createPrivate(folderOf(name));
      disk.move(release.file(), artifactOf(name));
      disk.sync(folder.resolve(RELEASES));
      disk.sync(folder);
      return name;
    } catch (IOException e) {
      throw Kind.STORAGE.because(
          "cannot stage " + release.manifest().name() + " in " + folderOf(name), e);
    }
  }

  void makeCurrent(Optional<String> release) {
    point("current", release);
  }

  /**
   * Brings the links in line with the state, and removes the releases that it does not name. It
   * never fails.
   */
  void tidy(GceReleases releases) {
    try {
      if (releases.installing().isEmpty()) {
        makeCurrent(releases.current());
      }
      point("previous", releases.previous());
    } catch (Failure e) {
      warnings.accept(e.getMessage());
    }
    disk.tidy(folder.resolve(RELEASES), releases::holds, warnings);
  }

  Path folderOf(String name) {
    return folder.resolve(RELEASES).resolve(name);
  }

  public Path artifactOf(String name) {
    return folderOf(name).resolve(Subject.ARTIFACT);
  }

  private void point(String link, Optional<String> release) {
    try {
      disk.link(folder.resolve(link), release.map(name -> Path.of(RELEASES, name)));
    } catch (IOException e) {
      throw Kind.STORAGE.because("cannot switch the link " + folder.resolve(link), e);
    }
  }
}

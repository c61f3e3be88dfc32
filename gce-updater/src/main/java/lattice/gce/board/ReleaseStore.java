package lattice.gce.board;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Consumer;
import lattice.gce.board.Commands.Role;
import lattice.gce.board.Commands.Subject;
import lattice.gce.fetch.Artifact;
import lattice.gce.fetch.Release;
import lattice.gce.install.OpenInstall;
import lattice.gce.state.Disk;
import lattice.gce.state.State.GceReleases;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Home;

/**
 * The GCE's releases on disk. Each has a folder under {@code releases}. The links {@code current}
 * and {@code previous} follow from the stored state, and each is switched in one step.
 */
public record ReleaseStore(Path folder, Disk disk, Consumer<String> warnings) {
  private static final String RELEASES = "releases";

  /** With less free space than this, the disk counts as full. */
  private static final long FULL_BELOW_BYTES = 64 * 1024;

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

  void linkCurrent(GceReleases releases) {
    link("current", releases.inUse());
  }

  /** Sets both links, and removes the releases that the state does not name. It never fails. */
  void tidy(GceReleases releases) {
    try {
      linkCurrent(releases);
      link("previous", releases.previous());
    } catch (Failure e) {
      warnings.accept(e.getMessage());
      return; // a link may still lead to one of them
    }
    disk.tidy(folder.resolve(RELEASES), releases::names, warnings);
  }

  /** Empty if the artifact is gone, as it is after an install command that moves it. */
  Optional<Sha256> hashOf(String name) {
    try {
      return Optional.of(Artifact.of(artifactOf(name)).sha256());
    } catch (IOException e) {
      return Optional.empty();
    }
  }

  /** Why the release is no longer as its install command left it, if it is not. */
  Optional<String> faultIn(OpenInstall open) {
    if (!Files.isDirectory(folderOf(open.name()))) {
      return Optional.of("its folder " + folderOf(open.name()) + " is gone");
    }
    // A boot script may consume the artifact, unless a later rollback will need it.
    if (open.commands().contains(Role.ROLLBACK.option())
        && !Files.exists(artifactOf(open.name()))) {
      return Optional.empty();
    }
    return open.facts()
        .sha256()
        .filter(expected -> !hashOf(open.name()).equals(Optional.of(expected)))
        .map(expected -> artifactOf(open.name()) + " is damaged or gone");
  }

  /** A rollback may have deleted the artifact for room, and then the folder is of no use. */
  boolean canCommitByHand(OpenInstall open) {
    return faultIn(open).isEmpty()
        && (open.state().usesNewRelease() || Files.exists(artifactOf(open.name())));
  }

  /**
   * A rollback that has failed on a full disk gets the room of the failed artifact for its next
   * try. The rest of that folder stays, since the commands may have left notes or a backup there.
   */
  void makeRoomForRollback(String name) {
    if (disk.freeBytes(folder) < FULL_BELOW_BYTES) {
      disk.tidy(folderOf(name), entry -> !entry.equals(Subject.ARTIFACT), warnings);
    }
  }

  Path folderOf(String name) {
    return folder.resolve(RELEASES).resolve(name);
  }

  public Path artifactOf(String name) {
    return folderOf(name).resolve(Subject.ARTIFACT);
  }

  private void link(String link, Optional<String> release) {
    try {
      disk.link(folder.resolve(link), release.map(name -> Path.of(RELEASES, name)));
    } catch (IOException e) {
      throw Kind.STORAGE.because("cannot switch the link " + folder.resolve(link), e);
    }
  }
}

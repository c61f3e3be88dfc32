package lattice.gce.pass;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import lattice.gce.fetch.ArtifactStore;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.source.catalog.SealFile;
import lattice.gce.state.Disk;
import lattice.mailbox.host.Home;

/**
 * A copy of a release folder whose verified downloads wait for the safe time, so that its USB stick
 * can be taken out and the service can restart. The artifacts are hard links to the downloads, and
 * take no room. It is verified again like any other folder.
 */
public record PendingFolder(Path folder, ArtifactStore artifacts, Disk disk) {
  private static final String ORIGIN = "origin";

  /** The original while it is there, since a release may be withdrawn from it; or else the copy. */
  public Optional<Path> find() {
    if (!isReleaseFolder(folder)) {
      return Optional.empty();
    }
    try {
      Path origin = Path.of(Files.readString(folder.resolve(ORIGIN)));
      return Optional.of(isReleaseFolder(origin) ? origin : folder);
    } catch (IOException | InvalidPathException e) {
      return Optional.of(folder);
    }
  }

  /** The index is written last, since it is what makes the copy a release folder. */
  public void keep(Path origin) throws IOException {
    if (origin.equals(folder)) {
      return;
    }
    ReleaseIndex index = ReleaseIndex.read(origin);
    Optional<byte[]> seal = SealFile.read(origin);
    Home.createPrivate(folder);
    Set<String> names = new HashSet<>(Set.of(ReleaseIndex.FILE, ORIGIN));
    for (Published release : index.releases()) {
      Optional<Path> download = artifacts.wholeCopyOf(release.manifest());
      if (download.isPresent() && names.add(release.file())) {
        Files.deleteIfExists(folder.resolve(release.file()));
        Files.createLink(folder.resolve(release.file()), download.get());
      }
    }
    if (seal.isPresent()) {
      names.add(SealFile.NAME);
      disk.write(folder.resolve(SealFile.NAME), seal.get());
    }
    disk.write(folder.resolve(ORIGIN), origin.toString().getBytes(UTF_8));
    disk.write(folder.resolve(ReleaseIndex.FILE), index.toBytes());
    disk.sync(requireNonNull(folder.getParent()));
    disk.prune(folder, entry -> names.contains(entry.getFileName().toString()));
  }

  public void delete() throws IOException {
    if (Files.isDirectory(folder)) {
      Files.deleteIfExists(folder.resolve(ReleaseIndex.FILE));
      disk.prune(folder, entry -> false);
      Files.delete(folder);
    }
  }

  private static boolean isReleaseFolder(Path path) {
    return Files.isRegularFile(path.resolve(ReleaseIndex.FILE));
  }
}

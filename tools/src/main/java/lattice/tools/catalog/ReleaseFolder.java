package lattice.tools.catalog;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import lattice.gce.fetch.Artifact;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.state.Disk;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.FolderLock;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;

/**
 * Changes a release folder so that a reader sees each change whole: the artifact first, the index
 * last.
 */
public final class ReleaseFolder implements Closeable {
  private final Path folder;
  private final FolderLock lock;
  private ReleaseIndex index;

  private ReleaseFolder(Path folder, FolderLock lock, ReleaseIndex index) {
    this.folder = folder;
    this.lock = lock;
    this.index = index;
  }

  /** Opens a release folder, or starts one. */
  public static ReleaseFolder create(Path folder) throws IOException {
    if (!Files.isDirectory(folder)) {
      Files.createDirectories(folder);
    }
    FolderLock lock = FolderLock.take(folder, "lattice-tools catalog");
    boolean exists = Files.exists(folder.resolve(ReleaseIndex.FILE));
    return new ReleaseFolder(
        folder, lock, exists ? ReleaseIndex.read(folder) : new ReleaseIndex(List.of()));
  }

  static ReleaseFolder open(Path folder) throws IOException {
    ReleaseIndex.read(folder); // so that a mistyped name starts nothing
    return create(folder);
  }

  /**
   * Publishes a file. The same file may be published again, to sign it anew; it keeps its rollout.
   */
  public Published publish(Path file, Envelope envelope, Optional<Integer> rollout)
      throws IOException {
    Manifest manifest = envelope.claimedManifest();
    if (manifest.size() == 0) {
      throw Kind.USAGE.because("cannot publish " + file + ": it has 0 bytes");
    }
    List<Published> old =
        index.find(manifest.app(), manifest.version()).stream()
            .filter(other -> overlap(other.manifest(), manifest))
            .toList();
    if (old.stream().anyMatch(earlier -> !earlier.manifest().sha256().equals(manifest.sha256()))) {
      throw Kind.USAGE.because(
          manifest.name()
              + " is published with other contents; use a new version or other --hardware, or withdraw it first");
    }
    old.forEach(earlier -> checkNothingIsDropped(earlier.manifest(), manifest));
    // The hash in the name keeps a cache from serving the old bytes of a version published again.
    String name =
        "%s-%s-%s.bin"
            .formatted(
                manifest.app().name().toLowerCase(Locale.ROOT),
                manifest.version(),
                manifest.sha256().brief());
    var release =
        new Published(
            manifest,
            name,
            envelope.signatures().isEmpty() && !envelope.strict() ? "" : envelope.toBase64(),
            rollout
                .or(() -> old.stream().map(Published::rollout).min(Integer::compare))
                .orElse(Published.EVERYONE));

    Path draft = folder.resolve(name + ".new");
    try (InputStream in = Files.newInputStream(file)) {
      Files.copy(in, draft, StandardCopyOption.REPLACE_EXISTING);
    }
    if (!Artifact.of(draft).sha256().equals(manifest.sha256())) {
      Files.delete(draft);
      throw Kind.USAGE.because(file + " changed while it was being published");
    }
    Disk.REAL.sync(draft);
    Disk.REAL.move(draft, folder.resolve(name));
    replace(old, List.of(release));
    return release;
  }

  void setRollout(List<Published> releases, int percent) throws IOException {
    replace(releases, releases.stream().map(release -> release.withRollout(percent)).toList());
  }

  void withdraw(List<Published> releases) throws IOException {
    replace(releases, List.of());
    for (Published gone : releases) {
      if (index.releases().stream().noneMatch(other -> other.file().equals(gone.file()))) {
        Files.deleteIfExists(folder.resolve(gone.file()));
      }
    }
  }

  List<String> gaps() {
    return new Gaps(index).lines();
  }

  boolean hasSignedRelease() {
    return index.releases().stream().anyMatch(Published::isSigned);
  }

  @Override
  public void close() throws IOException {
    lock.close();
  }

  /** Whether one device could be offered both. */
  static boolean overlap(Manifest one, Manifest other) {
    return one.hardware().isEmpty()
        || one.hardware().stream().anyMatch(id -> other.fits(Optional.of(id)));
  }

  private static void checkNothingIsDropped(Manifest earlier, Manifest again) {
    if (!again.hardware().containsAll(earlier.hardware())) {
      throw Kind.USAGE.because(
          again.name()
              + " is published for "
              + earlier.hardware()
              + ", of which this would drop some; repeat --hardware, or withdraw it first");
    }
    ObjectNode fields = again.toJson();
    for (var field : earlier.toJson().properties()) {
      if (!fields.has(field.getKey())) {
        throw Kind.USAGE.because(
            "%s is published with \"%s\", which this would drop; repeat that option, or withdraw it first"
                .formatted(again.name(), field.getKey()));
      }
    }
  }

  /** The releases of a version: for all hardware, or the one that names this. */
  List<Published> find(App app, Version version, Optional<Hardware> hardware) {
    List<Published> found =
        index.find(app, version).stream()
            .filter(release -> hardware.map(release.manifest().hardware()::contains).orElse(true))
            .toList();
    if (found.isEmpty()) {
      throw Kind.USAGE.because(
          app
              + " "
              + version
              + " is not published"
              + hardware.map(id -> " for " + id).orElse("")
              + " in "
              + folder);
    }
    return found;
  }

  private void replace(List<Published> old, List<Published> next) throws IOException {
    List<Published> releases = new ArrayList<>(index.releases());
    releases.removeAll(old);
    releases.addAll(next);
    index = new ReleaseIndex(releases);
    Disk.REAL.write(folder.resolve(ReleaseIndex.FILE), index.toBytes());
  }
}

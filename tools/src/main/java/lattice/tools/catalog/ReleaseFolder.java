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
import lattice.gce.catalog.Published;
import lattice.gce.catalog.ReleaseIndex;
import lattice.gce.download.Artifact;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.FolderLock;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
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
    Optional<Published> old = index.find(manifest.app(), manifest.version());
    if (old.isPresent() && !old.get().manifest().sha256().equals(manifest.sha256())) {
      throw Kind.USAGE.because(
          manifest.name()
              + " is published with other contents; use a new version, or withdraw it first");
    }
    old.ifPresent(earlier -> checkNothingIsDropped(earlier.manifest(), manifest));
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
            envelope.signatures().isEmpty() ? "" : envelope.toBase64(),
            rollout.or(() -> old.map(Published::rollout)).orElse(Published.EVERYONE));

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
    replace(old, Optional.of(release));
    return release;
  }

  void setRollout(App app, Version version, int percent) throws IOException {
    Published old = find(app, version);
    replace(Optional.of(old), Optional.of(old.withRollout(percent)));
  }

  void withdraw(App app, Version version) throws IOException {
    Published old = find(app, version);
    replace(Optional.of(old), Optional.empty());
    Files.deleteIfExists(folder.resolve(old.file()));
  }

  /** A line for each prerequisite that is not published. */
  List<String> gaps() {
    List<String> gaps = new ArrayList<>();
    for (Published release : index.releases()) {
      release
          .manifest()
          .prerequisites()
          .forEach(
              (app, lowest) -> {
                if (index.meeting(release.manifest(), app).isEmpty()) {
                  gaps.add(
                      "%s requires %s %s, which is not published, so devices below that cannot update"
                          .formatted(release.manifest().name(), app, lowest));
                }
              });
    }
    return gaps;
  }

  @Override
  public void close() throws IOException {
    lock.close();
  }

  private static void checkNothingIsDropped(Manifest earlier, Manifest again) {
    ObjectNode fields = again.toJson();
    for (var field : earlier.toJson().properties()) {
      if (!fields.has(field.getKey())) {
        throw Kind.USAGE.because(
            "%s is published with \"%s\", which this would drop; repeat that option, or withdraw it first"
                .formatted(again.name(), field.getKey()));
      }
    }
  }

  private Published find(App app, Version version) {
    return index
        .find(app, version)
        .orElseThrow(
            () -> Kind.USAGE.because(app + " " + version + " is not published in " + folder));
  }

  private void replace(Optional<Published> old, Optional<Published> next) throws IOException {
    List<Published> releases = new ArrayList<>(index.releases());
    old.ifPresent(releases::remove);
    next.ifPresent(releases::add);
    index = new ReleaseIndex(releases);
    Disk.REAL.write(folder.resolve(ReleaseIndex.FILE), Json.pretty(index.toJson()));
  }
}

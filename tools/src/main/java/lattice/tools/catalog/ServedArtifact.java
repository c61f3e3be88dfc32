package lattice.tools.catalog;

import java.io.IOException;
import java.nio.file.Path;
import java.util.function.Consumer;
import lattice.gce.catalog.Published;
import lattice.gce.download.Artifact;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure.Kind;
import org.jspecify.annotations.Nullable;

/** A release's file as it is on disk, which is hashed once, and again whenever it changes. */
final class ServedArtifact {
  /** The hash that the file had while it had this stamp. */
  record Content(FileStamp stamp, Sha256 sha256) {}

  private final Path file;
  private final Published release;
  private final Consumer<String> warnings;
  private @Nullable Content known;

  ServedArtifact(Path folder, Published release, Consumer<String> warnings) {
    this.file = folder.resolve(release.file());
    this.release = release;
    this.warnings = warnings;
  }

  /**
   * A damaged file of a signed release is left for the device to judge, which believes no server.
   * An unsigned release comes with no hash, so only this check keeps it from being installed.
   */
  synchronized Content content() {
    try {
      FileStamp stamp = FileStamp.of(file);
      if (known == null || !known.stamp().equals(stamp)) {
        Sha256 sha256 = Artifact.of(file).sha256();
        stamp.checkUnchanged();
        known = new Content(stamp, sha256);
        if (isDamaged(known) && !release.signature().isEmpty()) {
          warnings.accept(damage());
        }
      }
    } catch (IOException e) {
      throw Kind.CATALOG.because("cannot read " + file, e);
    }
    if (isDamaged(known) && release.signature().isEmpty()) {
      throw Kind.CATALOG.because(damage());
    }
    return known;
  }

  private boolean isDamaged(Content content) {
    return !content.sha256().equals(release.manifest().sha256());
  }

  private String damage() {
    return "%s does not have the SHA-256 that %s was published with; copy or publish it again"
        .formatted(file, release.manifest().name());
  }
}

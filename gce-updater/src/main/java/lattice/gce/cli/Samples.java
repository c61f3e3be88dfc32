package lattice.gce.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.gce.catalog.FolderCatalog;
import lattice.gce.catalog.Published;
import lattice.gce.catalog.ReleaseIndex;
import lattice.gce.download.Artifact;
import lattice.gce.download.ArtifactStore;
import lattice.gce.install.Shelf;
import lattice.gce.state.Disk;
import lattice.gce.state.State;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Manifest;

/** Keeps the sample releases, which are unsigned and have high versions, off a real device. */
final class Samples {
  private Samples() {}

  /**
   * Fails if this home has installed anything else, when a missing catalog can only be a mistake.
   */
  static void checkAreHarmless(Path gce, State state) {
    if (!Files.isDirectory(FolderCatalog.samples())) {
      throw Kind.USAGE.because(
          "no catalog is configured; give --catalog, or set catalog in the configuration");
    }
    List<Manifest> samples =
        ReleaseIndex.read(FolderCatalog.samples()).releases().stream()
            .map(Published::manifest)
            .toList();
    Stream<Sha256> images =
        Stream.concat(
            state.lastHsm().image().stream(),
            new ArtifactStore(gce.resolve("artifacts"), Disk.REAL, warning -> {})
                .images().stream());
    Optional<Path> current =
        state.releases().current().map(new Shelf(gce, Disk.REAL, warning -> {})::artifactOf);
    if (images.anyMatch(hash -> samples.stream().noneMatch(sample -> sample.sha256().equals(hash)))
        || current
            .filter(file -> samples.stream().noneMatch(sample -> holds(file, sample)))
            .isPresent()) {
      throw Kind.USAGE.because(
          "no catalog is configured, and this home has installed real releases; give --catalog (for the samples: --catalog "
              + FolderCatalog.samples()
              + ")");
    }
  }

  private static boolean holds(Path file, Manifest sample) {
    try {
      return Files.size(file) == sample.size()
          && Artifact.of(file).sha256().equals(sample.sha256());
    } catch (IOException e) {
      return false;
    }
  }
}

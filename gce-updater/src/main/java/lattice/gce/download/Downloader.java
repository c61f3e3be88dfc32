package lattice.gce.download;

import java.io.IOException;
import java.util.Optional;
import lattice.gce.catalog.Catalog;
import lattice.gce.catalog.Target;
import lattice.gce.http.Retry;
import lattice.gce.report.Reporter;
import lattice.mailbox.host.Failure.Kind;

/** Fetches artifacts in constant memory, resuming where that is safe. */
public record Downloader(Catalog catalog, ArtifactStore artifacts, Retry retry, Reporter report) {
  /** The target's artifact, of the declared size. Its hash is for the caller to judge. */
  public Artifact fetch(Target target) {
    if (target.size() > Download.MAX_BYTES) {
      throw Kind.CATALOG
          .because(
              "cannot download %s: it has %d bytes, and the limit is %d"
                  .formatted(target.name(), target.size(), Download.MAX_BYTES))
          .lasting();
    }
    Optional<Artifact> kept = target.sha256().flatMap(artifacts::find);
    if (kept.isPresent()) {
      return kept.get();
    }
    Partial partial = artifacts.partialOf(target);
    try {
      return new Download(catalog, target, partial, retry, report).finish();
    } catch (IOException e) {
      throw PartialWriter.failure(partial, 0, e);
    } finally {
      report.endProgress();
    }
  }

  /** How many bytes of the target a download would not have to fetch. */
  public long bytesHeld(Target target) {
    return artifacts.partialOf(target).resume(target.sha256().isPresent()).offset();
  }
}

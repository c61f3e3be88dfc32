package lattice.gce.fetch;

import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import lattice.gce.http.Retry;
import lattice.gce.report.Reporter;
import lattice.gce.source.Source;
import lattice.gce.source.StaleOfferException;
import lattice.gce.source.Target;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;

/**
 * The downloads of one pass. A link may have died, or its bytes may be wrong, only because the
 * source has changed its offer meanwhile. So such a failure is thrown at the next fetch of the same
 * release, which the pass makes only if the source still offers it.
 */
public final class Downloader {
  /** A link that dies is replaced this often, as long as each gets further. */
  private static final int MAX_LINKS = 1000;

  /** A failure that is not reported yet, and whether a new link might get further. */
  private record Deferred(Target target, Failure failure, int links, boolean hasAdvanced) {}

  private final Source source;
  private final ArtifactStore artifacts;
  private final RefusedDownload.Check refused;
  private final Retry retry;
  private final Reporter report;
  private Optional<Deferred> deferred = Optional.empty();

  public Downloader(
      Source source,
      ArtifactStore artifacts,
      RefusedDownload.Check refused,
      Retry retry,
      Reporter report) {
    this.source = source;
    this.artifacts = artifacts;
    this.refused = refused;
    this.retry = retry;
    this.report = report;
  }

  /** The artifact, once {@code verify} has accepted it. Empty if the source must be asked again. */
  public Optional<Release> fetch(Target target, Function<Artifact, Release> verify) {
    Optional<Deferred> earlier = deferred.filter(last -> last.target().isSameRelease(target));
    deferred = Optional.empty();
    if (earlier.isPresent()) {
      requireWorthAnotherTry(earlier.get(), target);
    } else {
      refused.requireDue(target, source);
    }

    int links = earlier.map(Deferred::links).orElse(0) + 1;
    Optional<Artifact> kept = target.sha256().flatMap(artifacts::find);
    var download = new Download(source, target, artifacts, retry, report);
    Artifact artifact;
    try {
      artifact = kept.orElseGet(download::finish);
    } catch (StaleOfferException e) {
      return defer(new Deferred(target, e, links, download.hasAdvanced()));
    } finally {
      report.endProgress();
    }
    try {
      return Optional.of(verify.apply(artifact));
    } catch (Failure refusal) {
      return defer(new Deferred(target, refusal, links, false));
    }
  }

  /** Deletes the downloads of all other releases. */
  public void keepOnly(List<Target> wanted) {
    artifacts.keepOnlyDownloads(wanted);
  }

  private Optional<Release> defer(Deferred failure) {
    deferred = Optional.of(failure);
    return Optional.empty();
  }

  private void requireWorthAnotherTry(Deferred last, Target target) {
    Failure failure = last.failure();
    if (!(failure instanceof StaleOfferException stale && stale.linkIsDead())) {
      refused.add(target, source, failure);
      throw failure;
    }
    boolean isFirstNewLink = last.links() == 1 && !last.target().url().equals(target.url());
    if (!(last.hasAdvanced() || isFirstNewLink) || last.links() == MAX_LINKS) {
      throw Kind.CATALOG
          .because("cannot download " + target.name(), failure)
          .with(failure.outlook());
    }
  }
}

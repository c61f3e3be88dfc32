package lattice.gce;

import java.util.Optional;
import lattice.gce.catalog.StaleOfferException;
import lattice.gce.catalog.Target;
import lattice.gce.download.Artifact;
import lattice.gce.download.Downloader;
import lattice.gce.install.Release;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;

/**
 * Fetches and verifies a step. Nothing is handed on, and nothing is blamed, until the catalog has
 * offered the step again: it may have been withdrawn or published anew during the download.
 */
record Supply(Downloader downloader, Refusals refusals, Agenda agenda, Orders orders) {
  /** A link that dies is replaced this often, as long as each gets further. */
  private static final int MAX_LINKS = 1000;

  /** Empty if the catalog has changed its offer. */
  Optional<Release> obtain(Target first, Verifier verifier) {
    refusals.check(first, downloader.catalog(), orders);
    Target step = first;
    long furthest = downloader.bytesHeld(verifier.promised(step));
    for (int links = 1; ; links++) {
      try {
        Release release = verify(step, verifier, downloader.fetch(verifier.promised(step)));
        return agenda.askAgainFor(step).map(again -> release);
      } catch (StaleOfferException e) {
        long held = downloader.bytesHeld(verifier.promised(step));
        Optional<Target> again = agenda.askAgainFor(step);
        if (again.isEmpty()) {
          return Optional.empty();
        }
        boolean mayGetFurther =
            held > furthest || (links == 1 && !again.get().url().equals(step.url()));
        if (!e.linkIsDead()) {
          refusals.add(step, downloader.catalog(), e);
          throw e;
        }
        if (!mayGetFurther || links == MAX_LINKS) {
          throw Kind.CATALOG.because("cannot download " + step.name(), e).with(e.outlook());
        }
        furthest = held;
        step = again.get();
      }
    }
  }

  /** A release with no known hash shows only now that it is held, or too large. */
  private Release verify(Target step, Verifier verifier, Artifact artifact) {
    try {
      return verifier.verify(artifact);
    } catch (StaleOfferException e) {
      throw e;
    } catch (Failure e) {
      refusals.add(step, downloader.catalog(), e);
      throw e;
    }
  }
}

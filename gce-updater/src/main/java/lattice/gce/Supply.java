package lattice.gce;

import java.util.Optional;
import lattice.gce.catalog.StaleOfferException;
import lattice.gce.catalog.Target;
import lattice.gce.download.Artifact;
import lattice.gce.download.Downloader;
import lattice.gce.install.Release;
import lattice.gce.report.Reporter;
import lattice.gce.state.ReleaseFailure;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;

/**
 * Fetches and verifies a step. Nothing is handed on, and nothing is blamed, until the catalog has
 * offered the step again: it may have been withdrawn or published anew during the download.
 */
record Supply(
    Downloader downloader, RefusedDownload refused, Agenda agenda, Orders orders, Reporter report) {
  /** A link that dies is replaced this often, as long as each gets further. */
  private static final int MAX_LINKS = 1000;

  /** Empty if the catalog has changed its offer. */
  Optional<Release> fetchAndVerify(Target step, Standing device) {
    return ReleaseFailure.blaming(step.name(), () -> obtain(step, admit(step, device)));
  }

  /** The steps behind one that must wait, so that the safe time goes to installing. */
  void fetchTheRest(Plan plan, Standing now) {
    Standing device = now.after(plan.first());
    for (Target step : plan.steps().subList(1, plan.steps().size())) {
      if (fetchAndVerify(step, device).isEmpty()) {
        return;
      }
      device = device.after(step);
    }
  }

  private Verifier admit(Target step, Standing device) {
    if (device.keys().isEmpty()) {
      report.warn("did not verify " + step.name() + ": no key is trusted (see --trust-key)");
    } else if (!device.keys().equals(device.identity().keys())) {
      report.note(
          "verifying " + step.name() + " with the keys that a release put in place of --trust-key");
    }
    return Verifier.admit(device, step, orders.retry());
  }

  private Optional<Release> obtain(Target first, Verifier verifier) {
    refused.check(first, downloader.catalog(), orders);
    Target step = first;
    long furthest = downloader.bytesHeld(verifier.promised(step));
    for (int links = 1; ; links++) {
      try {
        Release release = verify(step, verifier, downloader.fetch(verifier.promised(step)));
        refused.forget(step);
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
          refused.add(step, downloader.catalog(), e);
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
      refused.add(step, downloader.catalog(), e);
      throw e;
    }
  }
}

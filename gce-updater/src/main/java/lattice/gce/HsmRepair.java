package lattice.gce;

import java.util.List;
import lattice.gce.catalog.Target;
import lattice.gce.download.ArtifactStore;
import lattice.gce.install.HsmInstaller;
import lattice.gce.report.Reporter;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/** Finds an image for an HSM that is in recovery, because its confirmed one has decayed. */
record HsmRepair(HsmInstaller hsm, ArtifactStore artifacts, Inquiry inquiry, Reporter report) {
  /** The first choice, since it needs no network. */
  Status fromKeptImage(Status status) {
    if (!status.recovering()) {
      return status;
    }
    report.warn("HSM " + status.confirmed().version() + " is damaged, and the HSM is in recovery");
    return artifacts
        .read(status.confirmed().sha256())
        .map(image -> hsm.repair(status, image))
        .orElse(status);
  }

  /** The plan, if it leaves the HSM with an image; or else the catalog's copy of the HSM's own. */
  List<Target> complete(List<Target> plan, Status status) {
    if (!status.recovering() || plan.stream().anyMatch(step -> step.app() == App.HSM)) {
      return plan;
    }
    Version floor = status.confirmed().version();
    return inquiry
        .find(App.HSM, floor)
        .map(List::of)
        .orElseThrow(
            () ->
                Kind.HSM.because(
                    "the HSM is in recovery, and the catalog has no HSM "
                        + floor
                        + " or later; publish one"));
  }
}

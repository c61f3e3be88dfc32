package lattice.gce;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import lattice.gce.catalog.Target;
import lattice.gce.download.Artifact;
import lattice.gce.download.Downloader;
import lattice.gce.install.GceInstaller;
import lattice.gce.install.HsmInstaller;
import lattice.gce.install.Release;
import lattice.gce.report.Reporter;
import lattice.gce.state.State;
import lattice.gce.state.StateFile;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Stage;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;

/**
 * One pass of the updater: ask, plan, fetch, verify, apply, record. The first failure ends it, and
 * it may be killed at any instant: the next pass starts from what the HSM and the disk then say.
 */
public record UpdatePass(
    Inquiry inquiry,
    Downloader downloader,
    HsmInstaller hsm,
    GceInstaller gce,
    StateFile state,
    TrustedKeys configuredKeys,
    Reporter report) {

  /** A catalog that always has something newer does not keep the pass going for ever. */
  private static final int MAX_ROUNDS = 16;

  /** A release that has failed this often by its own fault is held until someone retries it. */
  public static final int MAX_FAILURES = 3;

  /** Brings both apps up to date. With {@code retry}, a held release is tried again. */
  public void run(boolean retry) {
    gce.recover();
    record(repairFromKeptImage(hsm.settle()));
    for (int round = 0; round < MAX_ROUNDS; round++) {
      List<Target> plan = askAndPlan();
      if (plan.isEmpty()) {
        State now = state.get();
        report.result("Up to date: HSM " + now.hsm().orElseThrow() + ", GCE " + now.gce());
        return;
      }
      report.note("plan: " + plan.stream().map(Target::name).collect(joining(", ")));
      plan.forEach(step -> update(step, retry));
    }
    throw Kind.CATALOG.because("the catalog still offers more after " + MAX_ROUNDS + " rounds");
  }

  private List<Target> askAndPlan() {
    Status status = hsm.status();
    Map<App, Version> installed =
        Map.of(App.HSM, status.confirmed().version(), App.GCE, state.get().gce());
    List<Target> plan = inquiry.plan(installed);
    return status.recovering() ? withRepair(plan, installed) : plan;
  }

  private void update(Target step, boolean retry) {
    Status before = hsm.status();
    Version installed = step.app() == App.HSM ? before.confirmed().version() : state.get().gce();
    var verifier = new Verifier(state.get().trustedKeys(configuredKeys), step, installed);

    Optional<Manifest> promised = verifier.checkEnvelope();
    Artifact artifact = downloader.fetch(step, promised, before.confirmed().sha256());
    Release release = verifier.checkArtifact(promised, artifact);
    if (!release.verified()) {
      report.warn("did not verify " + step.name() + ": no key is trusted (see --trust-key)");
    }

    if (step.app() == App.HSM) {
      holdIfFailing(release, retry ? 0 : HsmInstaller.failedTrials(before, release.manifest()));
      state.update(now -> now.expecting(release.verified() ? promised : Optional.empty()));
      record(hsm.install(release, downloader.artifacts().read(before.confirmed().sha256())));
    } else {
      holdIfFailing(release, retry ? 0 : state.get().failuresOf(release.manifest()));
      gce.install(release);
    }
    report.updated(step.app(), installed, step.version());
  }

  /** Records what the HSM says, which is the truth, and keeps only its image for the next delta. */
  private void record(Status status) {
    state.update(now -> now.seeing(status.confirmed().version(), configuredKeys));
    if (status.spare().filter(spare -> spare.stage() != Stage.PREVIOUS).isEmpty()) {
      downloader.artifacts().keepOnlyImage(status.confirmed().sha256());
    }
  }

  private void holdIfFailing(Release release, int failures) {
    if (failures >= MAX_FAILURES) {
      Kind kind = release.manifest().app() == App.HSM ? Kind.HSM : Kind.STORAGE;
      throw kind.because(
          "%s is held, having failed %d times; publish a newer release, or run 'gce-updater update --retry'"
              .formatted(release.manifest().name(), failures));
    }
  }

  private Status repairFromKeptImage(Status status) {
    if (!status.recovering()) {
      return status;
    }
    report.warn("HSM " + status.confirmed().version() + " is damaged, and the HSM is in recovery");
    return downloader
        .artifacts()
        .read(status.confirmed().sha256())
        .map(image -> hsm.repair(status, image))
        .orElse(status);
  }

  /** An HSM in recovery needs an image: a newer one, or else the catalog's copy of its own. */
  private List<Target> withRepair(List<Target> plan, Map<App, Version> installed) {
    if (plan.stream().anyMatch(step -> step.app() == App.HSM)) {
      return plan;
    }
    Version floor = requireNonNull(installed.get(App.HSM));
    return inquiry.plan(Map.of(App.HSM, Version.ZERO, App.GCE, state.get().gce())).stream()
        .filter(step -> step.app() == App.HSM && step.version().equals(floor))
        .findAny()
        .map(List::of)
        .orElseThrow(
            () ->
                Kind.HSM.because(
                    "the HSM is in recovery, and the catalog has no HSM "
                        + floor
                        + " or later; publish one"));
  }
}

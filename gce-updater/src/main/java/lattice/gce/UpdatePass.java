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
import lattice.gce.state.StateFile;
import lattice.mailbox.bytes.Sha256;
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

  /** A release that has failed this often is held until someone retries it. */
  public static final int MAX_FAILURES = 3;

  /** Brings both apps up to date. With {@code retry}, a held release is tried again. */
  public void run(boolean retry) {
    gce.recover();
    var repair = new HsmRepair(hsm, downloader.artifacts(), inquiry, report);
    record(repair.fromKeptImage(hsm.settle()));

    for (int round = 0; round < MAX_ROUNDS; round++) {
      Status status = hsm.status();
      List<Target> plan = repair.complete(inquiry.plan(installed(status)), status);
      if (plan.isEmpty()) {
        report.result(
            "Up to date: HSM " + status.confirmed().version() + ", GCE " + state.get().gce());
        return;
      }
      report.note("plan: " + plan.stream().map(Target::name).collect(joining(", ")));
      plan.forEach(step -> update(step, retry));
    }
    throw Kind.CATALOG.because("the catalog still offers more after " + MAX_ROUNDS + " rounds");
  }

  private void update(Target step, boolean retry) {
    Status status = hsm.status();
    Map<App, Version> before = installed(status);
    Sha256 runningImage = status.confirmed().sha256();
    var verifier = new Verifier(trustedKeys(step), step, before);

    Optional<Manifest> promised = verifier.checkEnvelope();
    promised.ifPresent(manifest -> stopIfHeld(manifest, status, retry));
    Artifact artifact = downloader.fetch(step, promised, runningImage);
    Release release = verifier.checkArtifact(promised, artifact);
    stopIfHeld(release.manifest(), status, retry); // an unsigned one is known only by now

    switch (step.app()) {
      case HSM -> {
        state.update(now -> now.expecting(release.manifest(), configuredKeys));
        record(hsm.install(release, downloader.artifacts().read(runningImage)));
      }
      case GCE -> gce.install(release);
    }
    report.updated(step.app(), requireNonNull(before.get(step.app())), step.version());
  }

  /** Records what the HSM says, which is the truth, and keeps only its image for the next delta. */
  private void record(Status status) {
    state.update(now -> now.seeing(status.confirmed(), configuredKeys));
    if (status.spare().filter(spare -> spare.stage() != Stage.PREVIOUS).isEmpty()) {
      downloader.artifacts().keepOnlyImage(status.confirmed().sha256());
    }
  }

  private Map<App, Version> installed(Status status) {
    return Map.of(App.HSM, status.confirmed().version(), App.GCE, state.get().gce());
  }

  private TrustedKeys trustedKeys(Target step) {
    TrustedKeys keys = state.get().trustedKeys(configuredKeys);
    if (keys.isEmpty()) {
      report.warn("did not verify " + step.name() + ": no key is trusted (see --trust-key)");
    } else if (!keys.equals(configuredKeys)) {
      report.note(
          "verifying " + step.name() + " with the keys that a release put in place of --trust-key");
    }
    return keys;
  }

  private void stopIfHeld(Manifest release, Status status, boolean retry) {
    boolean isHsm = release.app() == App.HSM;
    int failures =
        isHsm ? HsmInstaller.failedTrials(status, release) : state.get().failuresOf(release);
    if (failures >= MAX_FAILURES && !retry) {
      throw (isHsm ? Kind.HSM : Kind.STORAGE)
          .because(
              "%s is held, having failed %d times; publish a newer release, or run 'gce-updater update --retry'"
                  .formatted(release.name(), failures));
    }
  }
}

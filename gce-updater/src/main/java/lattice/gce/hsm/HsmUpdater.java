package lattice.gce.hsm;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.gce.fetch.ArtifactStore;
import lattice.gce.fetch.Release;
import lattice.gce.report.Reporter;
import lattice.gce.state.StateFile;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Outlook;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;

/**
 * The GCE's part of an HSM update: it keeps images for deltas and repairs, and records what the
 * chip says. The chip is the authority on its version, and the record only stands in while it is
 * away.
 */
public record HsmUpdater(
    Hsm hsm,
    ArtifactStore artifacts,
    StateFile state,
    TrustedKeys configuredKeys,
    Reporter report) {
  /** Finishes an update that was interrupted during its trial. */
  public Hsm.Settled settle() {
    Hsm.Settled settled = hsm.settle();
    settled.updatedTo().ifPresent(version -> report.updated(App.HSM, settled.before(), version));
    return settled;
  }

  /** Repairs a damaged image from its kept copy, and records the status. */
  public HsmStatus repairAndRecord(HsmStatus settled) {
    HsmStatus status = settled.inRecovery() ? repair(settled) : settled;
    record(status);
    return status;
  }

  public HsmStatus status() {
    return hsm.status();
  }

  /** The status that settling would leave, for a state that is only in memory. */
  public HsmStatus preview(HsmStatus now) {
    HsmStatus settled = now.settled();
    if (settled.inRecovery()) {
      warnOfRecovery(settled);
    }
    recordVersion(settled);
    return settled;
  }

  public boolean canRepair(HsmStatus status) {
    return status.inRecovery() && artifacts.find(status.confirmed().sha256()).isPresent();
  }

  /** Returns once the chip has confirmed the release. */
  public HsmStatus install(HsmStatus before, Release release) {
    Manifest manifest = release.manifest();
    state.update(now -> now.sending(release.envelope(), configuredKeys));
    byte[] image = artifacts.keepAsImage(release.file(), manifest.sha256());
    HsmStatus after =
        hsm.install(
            manifest, release.envelope(), image, artifacts.read(before.confirmed().sha256()));
    report.updated(App.HSM, before.confirmed().version(), manifest.version());
    return after;
  }

  /** Stores the version, and keeps only the confirmed image and the candidate. */
  public void record(HsmStatus status) {
    recordVersion(status);
    Stream<HsmImage> candidate = status.candidate().stream().map(HsmStatus.Candidate::image);
    artifacts.keepOnlyImages(
        Stream.concat(Stream.of(status.confirmed()), candidate).map(HsmImage::sha256).toList());
  }

  private void recordVersion(HsmStatus status) {
    HsmImage image = status.confirmed();
    state.update(
        now ->
            now.withHsm(image.version(), status.hardware())
                .withKeys(now.keys().seeing(image.version(), image.sha256(), configuredKeys)));
  }

  /**
   * The chip knows its own image by its hash, so this needs no signature and no network. A chip
   * that refuses stays in recovery, and may yet take the catalog's copy or a newer release.
   */
  private HsmStatus repair(HsmStatus damaged) {
    warnOfRecovery(damaged);
    HsmImage own = damaged.confirmed();
    Optional<byte[]> kept = artifacts.read(own.sha256());
    if (kept.isEmpty()) {
      return damaged;
    }
    Manifest manifest = Manifest.of(App.HSM, own.version(), kept.get().length, own.sha256());
    try {
      HsmStatus repaired =
          hsm.install(manifest, Envelope.sign(manifest, List.of()), kept.get(), Optional.empty());
      report.result("Repaired " + manifest.name());
      return repaired;
    } catch (Failure e) {
      if (e.outlook() != Outlook.LASTING) {
        throw e;
      }
      report.warn("the kept image did not repair the HSM: " + e.getMessage());
      return damaged;
    }
  }

  private void warnOfRecovery(HsmStatus status) {
    report.warn("HSM " + status.confirmed().version() + " is damaged, and the HSM is in recovery");
  }
}

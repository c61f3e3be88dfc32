package lattice.gce;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.gce.download.ArtifactStore;
import lattice.gce.install.HsmInstaller;
import lattice.gce.install.Release;
import lattice.gce.report.Reporter;
import lattice.gce.state.StateFile;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Image;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Manifest;

/**
 * The HSM as one pass knows it. What it says is the truth, and is recorded as soon as it is heard.
 */
public final class HsmSide {
  private final HsmInstaller installer;
  private final ArtifactStore artifacts;
  private final StateFile state;
  private final Identity identity;
  private final Reporter report;
  private Optional<Status> status = Optional.empty();
  private Optional<Failure> absence = Optional.empty();

  public HsmSide(
      HsmInstaller installer,
      ArtifactStore artifacts,
      StateFile state,
      Identity identity,
      Reporter report) {
    this.installer = installer;
    this.artifacts = artifacts;
    this.state = state;
    this.identity = identity;
    this.report = report;
  }

  /**
   * Confirms a trial that was left open, and repairs decay. An HSM that was seen before may be
   * away.
   */
  void greet() {
    try {
      record(repairFromKeptImage(installer.settle()));
    } catch (Failure e) {
      if (e.kind() != Kind.HSM || state.get().hsm().isEmpty()) {
        throw e;
      }
      absence = Optional.of(e);
    }
  }

  /** Why the HSM cannot be updated in this pass, if it cannot. */
  Optional<Failure> absence() {
    return absence;
  }

  Standing standing() {
    return new Standing(state.get(), status, identity);
  }

  void recordKeys(Standing followed) {
    state.update(now -> now.withKeys(followed.state().keys()));
  }

  void install(Release release) {
    Status before = status.orElseThrow();
    Image old = before.confirmed();
    Manifest manifest = release.manifest();
    state.update(now -> now.sending(release.envelope(), identity.keys()));
    byte[] image = artifacts.keepAsImage(release.file(), manifest.sha256());
    List<Payload> payloads = installer.payloadsOf(image, artifacts.read(old.sha256()));
    record(installer.install(before, manifest, release.envelope(), payloads));
    report.updated(App.HSM, old.version(), manifest.version());
  }

  /** The first choice for an HSM in recovery, since it needs no network. */
  private Status repairFromKeptImage(Status now) {
    if (!now.recovering()) {
      return now;
    }
    report.warn("HSM " + now.confirmed().version() + " is damaged, and the HSM is in recovery");
    return artifacts
        .read(now.confirmed().sha256())
        .map(image -> installer.repair(now, image))
        .orElse(now);
  }

  /** Keeps the confirmed image for the next delta, and one that is on its way in. */
  private void record(Status now) {
    status = Optional.of(now);
    state.update(stored -> stored.seeing(now.confirmed(), now.hardware(), identity.keys()));
    Stream<Image> incoming =
        now.spare().stream()
            .filter(spare -> spare.stage() != Status.Stage.PREVIOUS)
            .map(Status.Spare::image);
    artifacts.keepOnlyImages(
        Stream.concat(Stream.of(now.confirmed()), incoming).map(Image::sha256).toList());
  }
}

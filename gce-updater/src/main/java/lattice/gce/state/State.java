package lattice.gce.state;

import java.util.Optional;
import java.util.UUID;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.message.Status.Image;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;

/**
 * All that the GCE must remember.
 *
 * @param deviceId random and stable; empty until the first pass, so that an image can be cloned
 */
public record State(
    String deviceId,
    Version gce,
    LastHsm lastHsm,
    GceReleases releases,
    KeyState keys,
    Optional<Failures> failures) {
  /** The version of a GCE that has never been updated. */
  public static final Version FACTORY_VERSION = new Version(0, 48, 0);

  /** How often the latest GCE release to fail has begun its commands in vain. */
  public record Failures(Version version, Sha256 sha256, int count) {}

  public static State fresh(Version gce) {
    return new State(
        "", gce, LastHsm.UNSEEN, GceReleases.EMPTY, KeyState.UNCHANGED, Optional.empty());
  }

  public Optional<Version> hsm() {
    return lastHsm.version();
  }

  State identified() {
    return deviceId.isEmpty()
        ? new State(UUID.randomUUID().toString(), gce, lastHsm, releases, keys, failures)
        : this;
  }

  public State withGce(Version version) {
    return new State(deviceId, version, lastHsm, releases, keys, failures);
  }

  public State withReleases(GceReleases next) {
    return new State(deviceId, gce, lastHsm, next, keys, failures);
  }

  public State with(OpenInstall open) {
    return withReleases(releases.with(open));
  }

  public State withKeys(KeyState next) {
    return new State(deviceId, gce, lastHsm, releases, next, failures);
  }

  /** The open install has passed its health check. */
  public State committed() {
    Version version = releases.installing().orElseThrow().version();
    return new State(deviceId, version, lastHsm, releases.committed(), keys, Optional.empty());
  }

  public State failing(Manifest release) {
    int before =
        failures
            .filter(
                past ->
                    past.version().equals(release.version())
                        && past.sha256().equals(release.sha256()))
            .map(Failures::count)
            .orElse(0);
    var next = new Failures(release.version(), release.sha256(), before + 1);
    return new State(deviceId, gce, lastHsm, releases, keys, Optional.of(next));
  }

  /** Notes the release that is about to go to the HSM. */
  public State sending(Envelope release, TrustedKeys configured) {
    return new State(
        deviceId,
        gce,
        new LastHsm(hsm(), lastHsm.hardware(), Optional.of(release.claimedManifest().sha256())),
        releases,
        keys.expecting(release, configured),
        failures);
  }

  public State seeing(Image confirmed, Optional<Hardware> hardware, TrustedKeys configured) {
    return new State(
        deviceId,
        gce,
        new LastHsm(Optional.of(confirmed.version()), hardware, lastHsm.image()),
        releases,
        keys.seeing(confirmed, configured),
        failures);
  }
}

package lattice.gce.state;

import java.util.Optional;
import java.util.UUID;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.message.Status.Image;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;

/**
 * All that the GCE must remember.
 *
 * @param deviceId random and stable; it decides which staged releases this device is offered
 * @param hsm the version last seen; the HSM is the authority
 */
public record State(
    String deviceId,
    Version gce,
    Optional<Version> hsm,
    GceReleases releases,
    KeyState keys,
    Optional<Failures> failures) {

  /** The version of a GCE that has never been updated. */
  public static final Version FACTORY_VERSION = new Version(0, 48, 0);

  /**
   * How often the latest GCE release to fail has begun its install command or health check in vain.
   */
  public record Failures(Version version, Sha256 sha256, int count) {}

  public static State fresh(Version gce) {
    return new State(
        UUID.randomUUID().toString(),
        gce,
        Optional.empty(),
        GceReleases.EMPTY,
        KeyState.UNCHANGED,
        Optional.empty());
  }

  public TrustedKeys trustedKeys(TrustedKeys configured) {
    return keys.inForce(configured);
  }

  public int failuresOf(Manifest release) {
    return failures
        .filter(
            past ->
                past.version().equals(release.version()) && past.sha256().equals(release.sha256()))
        .map(Failures::count)
        .orElse(0);
  }

  public State withGce(Version version) {
    return new State(deviceId, version, hsm, releases, keys, failures);
  }

  public State withReleases(GceReleases next) {
    return new State(deviceId, gce, hsm, next, keys, failures);
  }

  public State installed(Version version) {
    return new State(deviceId, version, hsm, releases.committed(), keys, Optional.empty());
  }

  public State failing(Manifest release) {
    var next = new Failures(release.version(), release.sha256(), failuresOf(release) + 1);
    return new State(deviceId, gce, hsm, releases, keys, Optional.of(next));
  }

  /** Notes the release that is about to go to the HSM, in case it changes the keys. */
  public State expecting(Manifest release, TrustedKeys configured) {
    return new State(deviceId, gce, hsm, releases, keys.expecting(release, configured), failures);
  }

  public State seeing(Image confirmed, TrustedKeys configured) {
    return new State(
        deviceId,
        gce,
        Optional.of(confirmed.version()),
        releases,
        keys.seeing(confirmed, configured),
        failures);
  }
}

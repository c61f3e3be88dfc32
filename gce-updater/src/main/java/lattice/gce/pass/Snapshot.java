package lattice.gce.pass;

import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import lattice.gce.hsm.HsmStatus;
import lattice.gce.source.Inventory;
import lattice.gce.source.Target;
import lattice.gce.state.DeviceHealth;
import lattice.gce.state.Holds;
import lattice.gce.state.KeyState;
import lattice.gce.state.State;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;

/**
 * The device at one point of a plan: what it runs, and which keys it trusts.
 *
 * @param hsm empty if the HSM is away or has not been asked, when its version is the one last seen
 * @param gceIsKnown whether the GCE's recorded version is the one that runs, as far as can be known
 * @param configuredKeys those of {@code --trust-key}, which a release may have replaced
 * @param hardware the GCE's own id
 */
record Snapshot(
    State state,
    Optional<HsmStatus> hsm,
    boolean hsmIsAway,
    boolean gceIsKnown,
    TrustedKeys configuredKeys,
    Optional<Hardware> hardware) {
  Inventory inventory() {
    Map<App, Hardware> ids = new EnumMap<>(App.class);
    state.lastHsm().hardware().ifPresent(id -> ids.put(App.HSM, id));
    hardware.ifPresent(id -> ids.put(App.GCE, id));
    Map<App, Version> versions = new EnumMap<>(Map.of(App.GCE, state.gce()));
    state.hsm().ifPresent(version -> versions.put(App.HSM, version));
    Map<App, Version> confirmed = new EnumMap<>(App.class);
    if (gceIsKnown && state.openInstall().isEmpty()) {
      confirmed.put(App.GCE, state.gce());
      hsm.filter(
              status ->
                  !status.inRecovery() && status.fault().isEmpty() && status.onTrial().isEmpty())
          .ifPresent(status -> confirmed.put(App.HSM, status.confirmed().version()));
    }
    return new Inventory(versions, ids, confirmed, health());
  }

  DeviceHealth health() {
    Optional<Boolean> answers =
        hsm.isPresent() || hsmIsAway ? Optional.of(!hsmIsAway) : Optional.empty();
    return DeviceHealth.of(
        state, hsm.flatMap(HsmStatus::failures), answers, gceIsKnown, configuredKeys);
  }

  TrustedKeys keys() {
    return state.keys().inForce(configuredKeys);
  }

  /** Whether a release has put other keys in place of the configured ones. */
  boolean hasReplacedKeys() {
    return !keys().equals(configuredKeys);
  }

  /** The retired keys that may still vouch for this step. */
  List<TrustedKeys> retiredKeysFor(Target step) {
    boolean hsmHasKeys = hsm.filter(HsmStatus::hasKeys).isPresent();
    return step.app() == App.HSM
        ? state.keys().retiredFor(step.version(), configuredKeys, hsmHasKeys)
        : List.of();
  }

  /** How often a release has failed: of this version, and with this hash if that is known. */
  int failuresOf(Target step) {
    return step.app() == App.GCE
        ? state.holds().countOf(step.version(), step.sha256())
        : Holds.countIn(hsm.flatMap(HsmStatus::failures), step.version(), step.sha256());
  }

  /** The device as it would be after this step. */
  Snapshot after(Target step) {
    if (step.app() == App.GCE) {
      return with(state.withGce(step.version()));
    }
    Snapshot updated = with(state.withHsm(step.version(), state.lastHsm().hardware()));
    return updated.with(updated.state.withKeys(updated.keysAfter(List.of(step))));
  }

  /** The keys after the changes that these releases bring, up to the HSM's version. */
  KeyState keysAfter(List<Target> releases) {
    Version runs = state.hsm().orElseThrow();
    KeyState keys = state.keys();
    for (Target release : releases) {
      try {
        Envelope envelope = Envelope.fromBase64(release.signature());
        if (runs.isAtLeast(envelope.claimedManifest().version())) {
          keys = keys.following(envelope, configuredKeys);
        }
      } catch (MalformedException e) {
        // It is unsigned or damaged, and so changes no keys.
      }
    }
    return keys.checked(runs);
  }

  @Override
  public String toString() {
    return "HSM " + state.hsm().orElseThrow() + ", GCE " + state.gce();
  }

  private Snapshot with(State next) {
    return new Snapshot(next, hsm, hsmIsAway, gceIsKnown, configuredKeys, hardware);
  }
}

package lattice.gce;

import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import lattice.gce.catalog.Inventory;
import lattice.gce.catalog.Target;
import lattice.gce.state.KeyState;
import lattice.gce.state.State;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Image;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;

/**
 * A device at one point of a plan: what it runs, and whom it trusts.
 *
 * @param hsm empty if the HSM does not answer, when its version is the one last seen
 */
public record Standing(State state, Optional<Status> hsm, Identity identity) {
  public Inventory inventory() {
    Map<App, Hardware> hardware = new EnumMap<>(App.class);
    state.lastHsm().hardware().ifPresent(id -> hardware.put(App.HSM, id));
    identity.hardware().ifPresent(id -> hardware.put(App.GCE, id));
    Map<App, Version> versions = new EnumMap<>(Map.of(App.GCE, state.gce()));
    state.hsm().ifPresent(version -> versions.put(App.HSM, version));
    return new Inventory(versions, hardware);
  }

  /** The versions that are known to run, confirmed. While an install is open, none is. */
  Map<App, Version> proven() {
    if (state.releases().installing().isPresent()) {
      return Map.of();
    }
    return hsm.filter(status -> !status.recovering() && status.onTrial().isEmpty())
        .map(status -> Map.of(App.HSM, status.confirmed().version(), App.GCE, state.gce()))
        .orElse(Map.of(App.GCE, state.gce()));
  }

  TrustedKeys keys() {
    return state.keys().inForce(identity.keys());
  }

  /** The retired keys that may still vouch for this step. */
  List<TrustedKeys> retiredKeysFor(Target step) {
    boolean hsmHasKeys = hsm.filter(status -> status.trustedKeys() > 0).isPresent();
    return step.app() == App.HSM
        ? state.keys().retiredFor(step.version(), identity.keys(), hsmHasKeys)
        : List.of();
  }

  /** How often a release has failed: of this version, and with this hash if that is known. */
  int failuresOf(Target step) {
    Predicate<Sha256> same = hash -> step.sha256().orElse(hash).equals(hash);
    return switch (step.app()) {
      case HSM ->
          hsm.flatMap(Status::spare)
              .filter(
                  spare ->
                      spare.image().version().equals(step.version())
                          && same.test(spare.image().sha256()))
              .map(Status.Spare::failedTrials)
              .orElse(0);
      case GCE ->
          state
              .failures()
              .filter(past -> past.version().equals(step.version()) && same.test(past.sha256()))
              .map(State.Failures::count)
              .orElse(0);
    };
  }

  /** The device as it would be after this step, for a look ahead. */
  public Standing after(Target step) {
    if (step.app() == App.GCE) {
      return with(state.withGce(step.version()));
    }
    var image = new Image(step.version(), 0, Sha256.of(new byte[0]));
    return with(state.seeing(image, state.lastHsm().hardware(), identity.keys()))
        .following(List.of(step));
  }

  /** The device with the changes of keys that these releases bring, up to the HSM's version. */
  Standing following(List<Target> releases) {
    Version runs = state.hsm().orElseThrow();
    KeyState keys = state.keys();
    for (Target release : releases) {
      try {
        Envelope envelope = Envelope.fromBase64(release.signature());
        if (runs.isAtLeast(envelope.claimedManifest().version())) {
          keys = keys.following(envelope, identity.keys());
        }
      } catch (MalformedException e) {
        // It is unsigned or damaged, and so changes no keys.
      }
    }
    return with(state.withKeys(keys.checked(runs)));
  }

  @Override
  public String toString() {
    return "HSM " + state.hsm().orElseThrow() + ", GCE " + state.gce();
  }

  private Standing with(State next) {
    return new Standing(next, hsm, identity);
  }
}

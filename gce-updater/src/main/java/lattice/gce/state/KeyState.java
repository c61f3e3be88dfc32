package lattice.gce.state;

import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.PublicKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;

/**
 * How signed releases have changed the trusted keys.
 *
 * @param adopted the set that the latest such release brought
 * @param former the keys that were trusted before any change
 * @param expected a verified release that changes them, written down before it goes to the HSM
 */
public record KeyState(
    Optional<TrustedKeys> adopted, List<PublicKey> former, Optional<Manifest> expected) {
  static final KeyState UNCHANGED = new KeyState(Optional.empty(), List.of(), Optional.empty());

  /** A retired key does not come back by staying in the configuration; a wholly new set wins. */
  TrustedKeys inForce(TrustedKeys configured) {
    boolean outdated = configured.isEmpty() || !Collections.disjoint(configured.keys(), former);
    return adopted.filter(keys -> outdated).orElse(configured);
  }

  /** Adopts the expected keys once the HSM has confirmed their release, even if unobserved. */
  KeyState seeing(Version hsm, TrustedKeys configured) {
    if (expected.isEmpty() || expected.get().version().isAbove(hsm)) {
      return this;
    }
    List<PublicKey> all =
        Stream.concat(former.stream(), inForce(configured).keys().stream()).distinct().toList();
    return new KeyState(expected.get().trust(), all, Optional.empty());
  }
}

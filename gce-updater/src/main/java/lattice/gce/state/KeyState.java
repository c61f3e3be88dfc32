package lattice.gce.state;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.mailbox.message.Status.Image;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;

/**
 * How signed releases have changed the trusted keys.
 *
 * @param adopted the set that the latest such release brought
 * @param former the sets that such releases replaced
 * @param expected a verified release that changes them, written down before it goes to the HSM
 */
public record KeyState(
    Optional<TrustedKeys> adopted, List<TrustedKeys> former, Optional<Manifest> expected) {
  static final KeyState UNCHANGED = new KeyState(Optional.empty(), List.of(), Optional.empty());

  /**
   * A retired key does not come back by staying in the configuration. Any other edit there wins.
   */
  TrustedKeys inForce(TrustedKeys configured) {
    if (adopted.isEmpty()) {
      return configured;
    }
    boolean namesRetiredKey =
        former.stream()
            .flatMap(set -> set.keys().stream())
            .anyMatch(
                key -> configured.keys().contains(key) && !adopted.get().keys().contains(key));
    return configured.isEmpty() || former.contains(configured) || namesRetiredKey
        ? adopted.get()
        : configured;
  }

  /** A development device verified nothing, so it expects nothing. */
  KeyState expecting(Manifest release, TrustedKeys configured) {
    boolean changesKeys = release.trust().isPresent() && !inForce(configured).isEmpty();
    return new KeyState(adopted, former, changesKeys ? Optional.of(release) : Optional.empty());
  }

  /**
   * Adopts the expected keys once the HSM has confirmed their release, in this pass or an earlier.
   */
  KeyState seeing(Image confirmed, TrustedKeys configured) {
    if (expected.filter(confirmed::isOf).isEmpty()) {
      return this;
    }
    List<TrustedKeys> replaced =
        Stream.concat(former.stream(), Stream.of(inForce(configured))).toList();
    return new KeyState(expected.flatMap(Manifest::trust), replaced, Optional.empty());
  }
}

package lattice.gce.state;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.UntrustedException;
import lattice.mailbox.release.Version;

/**
 * How signed releases have changed the trusted keys.
 *
 * @param adopted the set that the latest such release brought
 * @param former the sets that such releases replaced
 * @param expected a verified release that changes them, written down before it goes to the HSM
 * @param rotatedAt the version of the release that brought {@code adopted}, if that was stored
 * @param checkedAt the HSM version up to which the catalog has been searched for such releases
 */
public record KeyState(
    Optional<TrustedKeys> adopted,
    List<TrustedKeys> former,
    Optional<Manifest> expected,
    Optional<Version> rotatedAt,
    Optional<Version> checkedAt) {
  static final KeyState UNCHANGED =
      new KeyState(
          Optional.empty(), List.of(), Optional.empty(), Optional.empty(), Optional.empty());

  /**
   * The adopted keys override a configuration that is empty, unchanged or names a retired key. Any
   * other configuration overrides them.
   */
  public TrustedKeys inForce(TrustedKeys configured) {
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

  /**
   * The retired sets that still vouch for an HSM release: one from before the last change, which a
   * replaced HSM must go through. Where that change's version was not stored, they count only if
   * the HSM has keys of its own to judge by.
   */
  public List<TrustedKeys> retiredFor(Version release, TrustedKeys configured, boolean hsmHasKeys) {
    boolean predates = rotatedAt.map(last -> last.isAtLeast(release)).orElse(hsmHasKeys);
    return predates && adopted.equals(Optional.of(inForce(configured))) ? former : List.of();
  }

  /** Notes the release that is about to go to the HSM, in case it changes the keys. */
  public KeyState expecting(Envelope release, TrustedKeys configured) {
    Optional<Manifest> change =
        changeIn(release, configured)
            .filter(
                next ->
                    !(isFormer(next)
                        && rotatedAt.filter(last -> last.isAtLeast(next.version())).isPresent()));
    return new KeyState(adopted, former, change, rotatedAt, checkedAt);
  }

  /**
   * Adopts the expected keys once the HSM has confirmed their release, in this pass or an earlier.
   */
  public KeyState seeing(Version confirmed, Sha256 image, TrustedKeys configured) {
    return expected
        .filter(change -> change.version().equals(confirmed) && change.sha256().equals(image))
        .map(change -> adopting(change, configured, Optional.empty()))
        .orElse(this);
  }

  /** Follows a change that the HSM made without this GCE, unless it is from before the last one. */
  public KeyState following(Envelope release, TrustedKeys configured) {
    return changeIn(release, configured)
        .filter(change -> rotatedAt.map(change.version()::isAbove).orElse(!isFormer(change)))
        .map(change -> adopting(change, configured, expected))
        .orElse(this);
  }

  public KeyState checked(Version hsm) {
    return new KeyState(adopted, former, expected, rotatedAt, Optional.of(hsm));
  }

  /**
   * Only the keys in force can replace themselves. A development device has none, and takes none.
   */
  private Optional<Manifest> changeIn(Envelope release, TrustedKeys configured) {
    TrustedKeys keys = inForce(configured);
    try {
      return keys.isEmpty() || release.claimedManifest().trust().isEmpty()
          ? Optional.empty()
          : Optional.of(keys.accept(release));
    } catch (UntrustedException | MalformedException e) {
      return Optional.empty();
    }
  }

  private boolean isFormer(Manifest change) {
    return change.trust().filter(former::contains).isPresent();
  }

  private KeyState adopting(
      Manifest change, TrustedKeys configured, Optional<Manifest> stillExpected) {
    List<TrustedKeys> replaced =
        Stream.concat(former.stream(), Stream.of(inForce(configured))).distinct().toList();
    return new KeyState(
        change.trust(), replaced, stillExpected, Optional.of(change.version()), checkedAt);
  }
}

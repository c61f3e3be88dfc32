package lattice.gce.state;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.gce.install.OpenInstall;
import lattice.mailbox.release.App;
import lattice.mailbox.release.PublicKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;

/**
 * What an operator needs beside the versions. {@code status} and hawkBit's attributes show the
 * same.
 *
 * @param held the names of the releases that are held
 * @param fallback the GCE release that the board has fallen back from, until it runs again; or
 *     empty
 * @param hsmAnswers empty if the HSM has not been asked
 * @param gceIsKnown false if the running system has not confirmed the GCE's recorded version
 */
public record DeviceHealth(
    List<String> held,
    String fallback,
    Optional<Boolean> hsmAnswers,
    boolean gceIsKnown,
    TrustedKeys keys) {
  public static final DeviceHealth UNKNOWN =
      new DeviceHealth(List.of(), "", Optional.empty(), true, TrustedKeys.NONE);

  /** {@code hsmFailures} are those that the HSM has counted. */
  public static DeviceHealth of(
      State state,
      Optional<Holds.Failures> hsmFailures,
      Optional<Boolean> hsmAnswers,
      boolean gceIsKnown,
      TrustedKeys configuredKeys) {
    Holds holds = state.holds();
    Optional<Version> fallen =
        holds.fallbacks().map(Holds.Fallbacks::version).filter(from -> from.isAbove(state.gce()));
    // An install's failure is counted in advance, so its release is not held while it may yet pass.
    Optional<Version> inUse = state.releases().inUse().map(OpenInstall::versionOf);
    Stream<String> gce =
        Stream.concat(holds.failures().map(Holds.Failures::version).stream(), fallen.stream())
            .filter(version -> version.isAbove(state.gce()) && !inUse.equals(Optional.of(version)))
            .filter(version -> holds.countOf(version, Optional.empty()) >= Holds.LIMIT)
            .map(version -> App.GCE + " " + version);
    Stream<String> hsm =
        hsmFailures.stream()
            .filter(past -> past.count() >= Holds.LIMIT)
            .map(past -> App.HSM + " " + past.version());
    return new DeviceHealth(
        Stream.concat(hsm, gce).distinct().filter(name -> !holds.retries().contains(name)).toList(),
        fallen.map(version -> App.GCE + " " + version).orElse(""),
        hsmAnswers,
        gceIsKnown,
        state.keys().inForce(configuredKeys));
  }

  /** The version of this program. */
  public static String updaterVersion() {
    return Objects.requireNonNullElse(
        DeviceHealth.class.getPackage().getImplementationVersion(), "unknown");
  }

  /**
   * Such as "2 of Qm7xK1c=, 0aZp9Tw=", by the end of each key's line in its PEM file; or "none".
   */
  public static String describe(TrustedKeys keys) {
    return keys.isEmpty()
        ? "none"
        : keys.keys().stream()
            .map(PublicKey::brief)
            .collect(joining(", ", keys.threshold() + " of ", ""));
  }
}

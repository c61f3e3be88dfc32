package lattice.gce.state;

import java.util.Optional;
import java.util.UUID;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import lattice.gce.install.OpenInstall;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Hardware;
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
    Holds holds) {
  /** The version of a GCE that has never been updated. */
  public static final Version FACTORY_VERSION = new Version(0, 48, 0);

  public static State fresh(Version gce) {
    return new State("", gce, LastHsm.UNSEEN, GceReleases.EMPTY, KeyState.UNCHANGED, Holds.NONE);
  }

  public Optional<Version> hsm() {
    return lastHsm.version();
  }

  State identified() {
    return deviceId.isEmpty()
        ? new State(UUID.randomUUID().toString(), gce, lastHsm, releases, keys, holds)
        : this;
  }

  public State withGce(Version version) {
    return new State(deviceId, version, lastHsm, releases, keys, holds);
  }

  public State withReleases(GceReleases next) {
    return new State(deviceId, gce, lastHsm, next, keys, holds);
  }

  public Optional<OpenInstall> openInstall() {
    return releases.installing();
  }

  /** With the install in its next state, which may close it. Only a commit changes the version. */
  public State with(OpenInstall open) {
    return switch (open.state()) {
      case COMMITTED ->
          new State(
              deviceId,
              open.version(),
              lastHsm,
              releases.committing(open.name()),
              keys,
              holds.committing(open.version()));
      case ABANDONED -> withReleases(releases.with(Optional.empty()));
      default -> withReleases(releases.with(Optional.of(open)));
    };
  }

  public State withKeys(KeyState next) {
    return new State(deviceId, gce, lastHsm, releases, next, holds);
  }

  public State withHolds(UnaryOperator<Holds> change) {
    return new State(deviceId, gce, lastHsm, releases, keys, change.apply(holds));
  }

  /**
   * With this as the GCE's version, and {@code current} at a release of that version or at none.
   */
  public State running(Version version) {
    return withGce(version).withReleases(releases.running(version));
  }

  /** The same after a fallback, which counts against the release that is left, and drops it. */
  public State fallenBackTo(Version version) {
    Optional<String> current = releases.running(version).current();
    return withGce(version)
        .withReleases(new GceReleases(current, Optional.empty(), releases.installing()))
        .withHolds(past -> past.fallingBack(gce));
  }

  /** Notes the release that is about to go to the HSM. */
  public State sending(Envelope release, TrustedKeys configured) {
    return new State(
        deviceId,
        gce,
        new LastHsm(hsm(), lastHsm.hardware(), Optional.of(release.claimedManifest().sha256())),
        releases,
        keys.expecting(release, configured),
        holds);
  }

  public State withHsm(Version confirmed, Optional<Hardware> hardware) {
    return new State(
        deviceId,
        gce,
        new LastHsm(Optional.of(confirmed), hardware, lastHsm.image()),
        releases,
        keys,
        holds);
  }

  /**
   * The HSM as last seen, for when it does not answer. The HSM itself is the authority.
   *
   * @param image the hash of the last image that this updater sent it
   */
  public record LastHsm(
      Optional<Version> version, Optional<Hardware> hardware, Optional<Sha256> image) {
    static final LastHsm UNSEEN = new LastHsm(Optional.empty(), Optional.empty(), Optional.empty());
  }

  /**
   * The names of the GCE's release folders: the one in use, the one before, and one on its way in.
   */
  public record GceReleases(
      Optional<String> current, Optional<String> previous, Optional<OpenInstall> installing) {
    static final GceReleases EMPTY =
        new GceReleases(Optional.empty(), Optional.empty(), Optional.empty());

    /** The release that the link {@code current} must lead to. */
    public Optional<String> inUse() {
      return installing
          .filter(open -> open.state().usesNewRelease())
          .map(OpenInstall::name)
          .or(() -> current);
    }

    public boolean names(String folder) {
      return Stream.of(current, previous, installing.map(OpenInstall::name))
          .anyMatch(Optional.of(folder)::equals);
    }

    /**
     * With a release of this version as the current one, or with none if there is no such release.
     */
    private GceReleases running(Version version) {
      Predicate<String> isOfVersion = name -> OpenInstall.versionOf(name).equals(version);
      return current.filter(isOfVersion).isPresent()
          ? this
          : new GceReleases(
              previous.filter(isOfVersion),
              current.or(() -> previous.filter(isOfVersion.negate())),
              installing);
    }

    private GceReleases with(Optional<OpenInstall> open) {
      return new GceReleases(current, previous, open);
    }

    private GceReleases committing(String name) {
      return new GceReleases(
          Optional.of(name), /* previous= */ current.or(() -> previous), Optional.empty());
    }
  }
}

package lattice.gce.source;

import java.util.List;
import java.util.Optional;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;

/**
 * A release as a catalog's reply describes it.
 *
 * @param url empty where the reply only mentions the release
 * @param size 0 where the reply does not say
 * @param signature the base64 of a DSSE envelope, or empty
 * @param foreignPrerequisites prerequisites for apps that this updater does not manage
 */
public record Target(
    App app,
    Version version,
    String url,
    long size,
    Optional<Sha256> sha256,
    String signature,
    List<Target> prerequisites,
    List<String> foreignPrerequisites) {

  /** A release of which only this is known. */
  public static Target of(App app, Version version, String url, long size, String signature) {
    return new Target(app, version, url, size, Optional.empty(), signature, List.of(), List.of());
  }

  /** This release, with the size and hash that its manifest gives. */
  public Target describedBy(Manifest manifest) {
    return new Target(
        app,
        version,
        url,
        manifest.size(),
        Optional.of(manifest.sha256()),
        signature,
        prerequisites,
        foreignPrerequisites);
  }

  /** The URL does not count, since a link with a token in it changes from one reply to the next. */
  public boolean isSameRelease(Target other) {
    return name().equals(other.name())
        && size == other.size
        && sha256.equals(other.sha256)
        && signature.equals(other.signature);
  }

  /** Such as {@code HSM 0.9.8}. */
  public String name() {
    return app + " " + version;
  }
}

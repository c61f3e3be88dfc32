package lattice.gce.catalog;

import java.util.List;
import lattice.mailbox.release.App;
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
    String signature,
    List<Target> prerequisites,
    List<String> foreignPrerequisites) {

  /** A prerequisite that is given as a bare version. */
  static Target mention(App app, Version version) {
    return new Target(app, version, "", 0, "", List.of(), List.of());
  }

  /** Such as {@code HSM 0.9.8}. */
  public String name() {
    return app + " " + version;
  }
}

package lattice.gce.catalog;

import java.util.Map;
import java.util.Optional;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Version;

/** What a device tells a catalog about itself: the version of each app, and any hardware ids. */
public record Inventory(Map<App, Version> versions, Map<App, Hardware> hardware) {
  /**
   * The header that carries an app's hardware id, since the specification fixes the request's body.
   */
  public static String headerFor(App app) {
    return "X-Lattice-" + app + "-Hardware";
  }

  public static Inventory of(Map<App, Version> versions) {
    return new Inventory(versions, Map.of());
  }

  public Optional<Hardware> hardwareOf(App app) {
    return Optional.ofNullable(hardware.get(app));
  }
}

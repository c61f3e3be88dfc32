package lattice.gce.source;

import java.util.Map;
import java.util.Optional;
import lattice.gce.state.DeviceHealth;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Version;

/**
 * What a device tells a source about itself: the version of each app, and any hardware ids.
 *
 * @param confirmed the versions that are seen to run now, confirmed and with no install open
 */
public record Inventory(
    Map<App, Version> versions,
    Map<App, Hardware> hardware,
    Map<App, Version> confirmed,
    DeviceHealth health) {
  /** What a server knows of a device. */
  public Inventory(Map<App, Version> versions, Map<App, Hardware> hardware) {
    this(versions, hardware, Map.of(), DeviceHealth.UNKNOWN);
  }

  /**
   * The header that carries an app's hardware id, since the specification fixes the request's body.
   */
  public static String headerFor(App app) {
    return "X-Lattice-" + app + "-Hardware";
  }

  public static Inventory of(Map<App, Version> versions) {
    return new Inventory(versions, Map.of());
  }

  public Inventory withNothingInstalled() {
    return new Inventory(Map.of(App.HSM, Version.ZERO, App.GCE, Version.ZERO), hardware);
  }

  public boolean lacks(Target release) {
    return release.version().isAbove(versions.getOrDefault(release.app(), Version.ZERO));
  }

  public Optional<Hardware> hardwareOf(App app) {
    return Optional.ofNullable(hardware.get(app));
  }
}

package lattice.gce;

import lattice.gce.http.CatalogBusyException;
import lattice.gce.report.Reporter;
import lattice.mailbox.host.Failure;

/**
 * Follows the changes of keys that the HSM has been through and this GCE has not, as after its card
 * was written anew. Only the keys in force can vouch for one, so a catalog can at most hide it.
 */
public record KeyCatchUp(Inquiry inquiry, Reporter report) {
  /** It asks before anything is installed, and once for each version that the HSM is seen with. */
  public Standing follow(Standing device, Plan plan) {
    boolean upToDate =
        plan.isEmpty() && device.state().keys().checkedAt().equals(device.state().hsm());
    if (device.keys().isEmpty() || upToDate) {
      return device;
    }
    try {
      Standing followed = device.following(inquiry.hsmReleases(device.inventory()));
      if (!followed.keys().equals(device.keys())) {
        report.note(
            "following the change of keys in HSM "
                + followed.state().keys().rotatedAt().orElseThrow()
                + ", which the HSM has been through");
      }
      return followed;
    } catch (CatalogBusyException e) {
      throw e;
    } catch (Failure e) {
      // A catalog need not answer for a version that no device has.
      report.warn("cannot look for earlier changes of keys: " + e.getMessage());
      return device;
    }
  }
}

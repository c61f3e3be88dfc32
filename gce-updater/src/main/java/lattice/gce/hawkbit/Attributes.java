package lattice.gce.hawkbit;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Locale;
import lattice.gce.catalog.Inventory;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.release.Hardware;

/** Keeps hawkBit's record of the device's versions and hardware ids true, during one pass. */
final class Attributes {
  private final DeviceApi api;
  private final Ledger ledger;
  private String tried = "";

  Attributes(DeviceApi api, Ledger ledger) {
    this.api = api;
    this.ledger = ledger;
  }

  /** Gives them if they are wanted or have changed. Each set of values is tried once. */
  void give(Inventory device, boolean areWanted) {
    ObjectNode attributes = Json.object();
    device
        .versions()
        .forEach(
            (app, version) -> {
              String name = app.name().toLowerCase(Locale.ROOT);
              attributes.put(name, version.toString());
              attributes.put(name + "_hardware", Hardware.toText(device.hardwareOf(app)));
            });
    String json = Json.compact(attributes);
    if ((areWanted || !json.equals(ledger.attributes())) && !json.equals(tried)) {
      tried = json;
      if (api.attempt("the attributes", () -> api.setAttributes(attributes))) {
        ledger.setAttributes(json);
      }
    }
  }
}

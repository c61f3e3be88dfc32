package lattice.tools.hsm;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import lattice.gce.cli.HsmOptions;
import lattice.gce.hsm.smp.SlotList;
import lattice.gce.hsm.smp.SlotList.Slot;
import lattice.gce.report.Reporter;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Terminal;

/** What {@code hsm version} and {@code hsm status} say of a chip that runs MCUboot. */
record SmpReport(SlotList chip) {
  static SmpReport ask(HsmOptions options) {
    var report = new Reporter(Terminal.standard(), true);
    return new SmpReport(options.smp(options.port.patience(), Optional.empty(), report).slots());
  }

  Version version(Consumer<String> warnings) {
    Slot slot =
        shown()
            .orElseThrow(
                () ->
                    Kind.HSM.because(
                        "the HSM is in MCUboot's serial recovery, and has no valid image; run gce-updater"));
    if (chip.inRecovery()) {
      warnings.accept("this image is not running: the HSM is in MCUboot's serial recovery");
    }
    return slot.version();
  }

  ObjectNode toJson() {
    ObjectNode json =
        Json.object().put("version", shown().map(slot -> slot.version().toString()).orElse(null));
    ArrayNode slots = json.put("recovery", chip.inRecovery()).putArray("slots");
    for (Slot slot : chip.slots()) {
      slots
          .addObject()
          .put("slot", String.valueOf(slot.number()))
          .put("state", stateOf(slot))
          .put("version", slot.version().toString())
          .put("hash", slot.hash().toString());
    }
    return json;
  }

  List<String> lines() {
    List<String> lines = new ArrayList<>();
    lines.add(
        "Version  "
            + shown().map(slot -> slot.version().toString()).orElse("none")
            + (chip.inRecovery() ? " (in serial recovery)" : ""));
    for (Slot slot : chip.slots()) {
      lines.add("Slot " + slot.number() + "   " + stateOf(slot) + " " + slot.version());
      lines.add("         MCUboot's hash " + slot.hash());
    }
    return lines;
  }

  private Optional<Slot> shown() {
    return chip.active().or(chip::confirmed);
  }

  private String stateOf(Slot slot) {
    if (chip.onTrial().equals(Optional.of(slot))) {
      return "trial";
    } else if (chip.confirmed().equals(Optional.of(slot))) {
      return "confirmed";
    }
    return slot.pending() ? "pending" : "spare";
  }
}

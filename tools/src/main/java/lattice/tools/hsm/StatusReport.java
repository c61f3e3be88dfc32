package lattice.tools.hsm;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.List;
import java.util.Locale;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.link.LinkCounters;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Image;
import lattice.mailbox.message.Status.Spare;

/** The HSM's status as JSON, for {@code hsm status} and the panel. */
public final class StatusReport {
  private static final List<String> SLOT_NAMES = List.of("A", "B");

  private StatusReport() {}

  public static ObjectNode of(Status status) {
    ObjectNode report = Json.object().put("version", status.running().version().toString());
    report
        .put("floor", status.confirmed().version().toString())
        .put("recovery", status.recovering());
    report.put("trustedKeys", status.trustedKeys()).put("slotBytes", status.slotBytes());
    if (status.inBootloader()) {
      report.put("bootloader", true);
    }
    status.hardware().ifPresent(hardware -> report.put("hardware", hardware.id()));
    ArrayNode slots = report.putArray("slots");
    for (int index = 0; index < SLOT_NAMES.size(); index++) {
      ObjectNode slot = slots.addObject().put("slot", SLOT_NAMES.get(index)).put("state", "empty");
      if (index == status.confirmedSlot()) {
        describe(slot, status.recovering() ? "damaged" : "confirmed", status.confirmed());
      } else {
        status.spare().ifPresent(spare -> describe(slot, spare));
      }
    }
    LinkCounters frames = status.counters();
    report
        .putObject("frames")
        .put("sent", frames.sent())
        .put("received", frames.received())
        .put("damaged", frames.damaged())
        .put("retransmitted", frames.retransmitted());
    return report;
  }

  private static void describe(ObjectNode slot, Spare spare) {
    describe(slot, spare.stage().name().toLowerCase(Locale.ROOT), spare.image());
    if (!spare.lastRevert().isEmpty()) {
      slot.put("failedTrials", spare.failedTrials()).put("lastRevert", spare.lastRevert());
    }
  }

  private static void describe(ObjectNode slot, String state, Image image) {
    slot.put("state", state).put("version", image.version().toString());
    slot.put("bytes", image.bytes()).put("sha256", image.sha256().hex());
  }
}

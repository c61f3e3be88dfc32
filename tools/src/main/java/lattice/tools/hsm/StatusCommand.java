package lattice.tools.hsm;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import lattice.gce.service.PortSharing;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.cli.JsonOption;
import lattice.mailbox.cli.MailboxOptions;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.link.LinkCounters;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Image;
import lattice.mailbox.message.Status.Spare;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code lattice-tools hsm status}. */
@Command(
    name = "status",
    description = "Shows the HSM's slots, hashes and link counters.",
    footer = "  lattice-tools hsm status --json")
final class StatusCommand implements Action {
  private static final List<String> SLOT_NAMES = List.of("A", "B");

  @Mixin private MailboxOptions mailbox = new MailboxOptions();
  @Mixin private JsonOption json = new JsonOption();

  @Override
  public void run() {
    Status status = PortSharing.status(mailbox, mailbox.patience(), Terminal.standard()::note);
    ObjectNode report = Json.object().put("version", status.running().version().toString());
    report
        .put("floor", status.confirmed().version().toString())
        .put("recovery", status.recovering());
    report.put("trustedKeys", status.trustedKeys()).put("slotBytes", status.slotBytes());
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

    List<String> lines = new ArrayList<>();
    lines.add(
        "Version  " + status.running().version() + (status.recovering() ? " (in recovery)" : ""));
    lines.add("Floor    " + status.confirmed().version());
    lines.add(
        "Keys     "
            + (status.trustedKeys() == 0
                ? "none: a development device"
                : status.trustedKeys() + " trusted"));
    status.hardware().ifPresent(hardware -> lines.add("Hardware " + hardware));
    slots.forEach(slot -> lines.addAll(linesOf(slot)));
    lines.add(
        "Frames   %d received, %d damaged, %d sent, %d retransmitted, since its boot"
            .formatted(frames.received(), frames.damaged(), frames.sent(), frames.retransmitted()));
    json.print(report, lines);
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

  private static List<String> linesOf(JsonNode slot) {
    String head = "Slot " + Json.text(slot, "slot") + "   " + Json.text(slot, "state");
    if (!slot.has("version")) {
      return List.of(head);
    }
    List<String> lines = new ArrayList<>();
    lines.add(
        head + " " + Json.text(slot, "version") + ", " + slot.path("bytes").asInt() + " bytes");
    lines.add("         SHA-256 " + Json.text(slot, "sha256"));
    if (slot.has("lastRevert")) {
      lines.add(
          "         reverted because "
              + Json.text(slot, "lastRevert")
              + "; failed trials: "
              + slot.path("failedTrials").asInt());
    }
    return lines;
  }
}

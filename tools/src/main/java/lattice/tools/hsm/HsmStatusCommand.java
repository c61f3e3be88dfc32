package lattice.tools.hsm;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.List;
import lattice.gce.cli.HsmOptions;
import lattice.gce.service.PortSharing;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.cli.JsonOption;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.link.LinkCounters;
import lattice.mailbox.message.Status;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code lattice-tools hsm status}. */
@Command(
    name = "status",
    description = "Shows the HSM's slots, hashes and link counters.",
    footer = "  lattice-tools hsm status --json")
final class HsmStatusCommand implements Action {
  @Mixin private HsmOptions hsm = new HsmOptions();
  @Mixin private JsonOption json = new JsonOption();

  @Override
  public void run() {
    if (hsm.speaksSmp()) {
      SmpReport report = SmpReport.ask(hsm);
      json.print(report.toJson(), report.lines());
      return;
    }
    Status status = PortSharing.status(hsm.port, hsm.port.patience(), Terminal.standard()::note);
    ObjectNode report = StatusReport.of(status);
    LinkCounters frames = status.counters();

    List<String> lines = new ArrayList<>();
    String remark =
        status.inBootloader() ? " (not running: the bootloader answers, after a reset)" : "";
    lines.add(
        "Version  "
            + status.running().version()
            + (status.recovering() ? " (in recovery)" : remark));
    lines.add("Floor    " + status.confirmed().version());
    lines.add(
        "Keys     "
            + (status.trustedKeys() == 0
                ? "none: a development device"
                : status.trustedKeys() + " trusted"));
    status.hardware().ifPresent(hardware -> lines.add("Hardware " + hardware));
    report.path("slots").forEach(slot -> lines.addAll(linesOf(slot)));
    lines.add(
        "Frames   %d received, %d damaged, %d sent, %d retransmitted, since its boot"
            .formatted(frames.received(), frames.damaged(), frames.sent(), frames.retransmitted()));
    json.print(report, lines);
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

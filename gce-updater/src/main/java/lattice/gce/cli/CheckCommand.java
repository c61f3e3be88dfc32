package lattice.gce.cli;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.List;
import lattice.gce.hsm.Hsm;
import lattice.gce.hsm.HsmStatus;
import lattice.gce.hsm.mailbox.MailboxHsm;
import lattice.gce.pass.Preview;
import lattice.gce.report.Reporter;
import lattice.gce.service.PortSharing;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.cli.JsonOption;
import lattice.mailbox.cli.LeadingOptions;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code gce-updater check}. */
@Command(
    name = "check",
    description = "Lists the releases that 'update' would install, in order. It changes nothing.",
    footer = "  gce-updater check --json")
@LeadingOptions({"--catalog", "--trust-key", "--mailbox", "--json"})
final class CheckCommand implements Action {
  /** All of them, so that one set of options serves both {@code check} and {@code update}. */
  @Mixin private PassOptions options = new PassOptions();

  @Mixin private JsonOption json = new JsonOption();

  @Override
  public void run() {
    Terminal terminal = Terminal.standard();
    var report = new Reporter(terminal, true);
    Preview preview;
    try (Mailbox unused = options.mailbox.open(report::note)) {
      Hsm chip = options.chip(unused, report);
      preview =
          options
              .updater(chip, report, options.printer(terminal))
              .check(options.hsm.speaksSmp() ? chip::status : this::askHsm);
    }

    preview.openInstall().ifPresent(terminal::warn);
    ObjectNode asJson = Json.object();
    ArrayNode plan = asJson.putArray("plan");
    List<String> lines = new ArrayList<>();
    for (Preview.Step step : preview.steps()) {
      ObjectNode entry = plan.addObject().put("app", step.app().name());
      entry.put("version", step.version().toString());
      if (step.isRepair()) {
        entry.put("repair", true);
      }
      step.refusal().ifPresent(refusal -> entry.put("refused", refusal));
      if (step.mayBeHeld()) {
        terminal.warn(
            step.name()
                + " is held, unless its artifact has changed; see 'gce-updater update --retry'");
      }
      String remark = step.refusal().orElse(step.isRepair() ? "repair" : "");
      lines.add(remark.isEmpty() ? step.name() : step.name() + "  [" + remark + "]");
    }
    if (preview.paused().isPresent()) {
      asJson.put("waiting", preview.paused().get());
      terminal.note(
          "a pass would download these and install none, since " + preview.paused().get());
    }
    json.print(asJson, preview.isUpToDate() ? List.of("Up to date: " + preview.device()) : lines);
    if (preview.fault().isPresent()) {
      throw preview.fault().get();
    }
  }

  /** Another process may hold the port, and then it carries the query. */
  private HsmStatus askHsm() {
    return MailboxHsm.statusOf(
        PortSharing.status(options.mailbox, options.mailbox.patience(), Terminal.standard()::note));
  }
}

package lattice.gce.cli;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import lattice.gce.Identity;
import lattice.gce.Inquiry;
import lattice.gce.KeyCatchUp;
import lattice.gce.Plan;
import lattice.gce.Standing;
import lattice.gce.Verifier;
import lattice.gce.catalog.Target;
import lattice.gce.report.Reporter;
import lattice.gce.service.PortSharing;
import lattice.gce.state.State;
import lattice.gce.state.StateFile;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.cli.JsonOption;
import lattice.mailbox.cli.LeadingOptions;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code gce-updater check}. */
@Command(
    name = "check",
    description = "Shows the plan, and changes nothing.",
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
    Path folder = options.mailbox.home().gce();
    Identity identity = options.check(report);
    State state = StateFile.peek(folder, terminal::warn).orElse(State.fresh(State.FACTORY_VERSION));
    Optional<Status> status = askHsm(state.hsm(), terminal);
    var device =
        new Standing(
            status
                .map(live -> state.seeing(live.running(), live.hardware(), identity.keys()))
                .orElse(state),
            status,
            identity);
    var inquiry =
        new Inquiry(
            options.source(state, Optional.empty(), /* disk= */ Optional.empty(), report),
            CatalogOptions.retry(terminal::note),
            report);
    Plan plan = inquiry.plan(device.inventory());

    Optional<String> open =
        state.releases().installing().map(install -> install.describe(state.gce()));
    open.ifPresent(terminal::warn);
    ObjectNode asJson = Json.object();
    List<String> lines =
        describe(
            plan, new KeyCatchUp(inquiry, report).follow(device, plan), asJson.putArray("plan"));
    plan.provisos()
        .hold()
        .filter(why -> !lines.isEmpty())
        .ifPresent(
            why -> {
              asJson.put("waiting", why);
              terminal.note("a pass would download these and install none, since " + why);
            });
    boolean upToDate = lines.isEmpty() && plan.fault().isEmpty() && open.isEmpty();
    json.print(asJson, upToDate ? List.of("Up to date: " + device) : lines);
    if (plan.fault().isPresent()) {
      throw plan.fault().get();
    }
  }

  /** Judges each step as a pass would, had it taken those before. */
  private static List<String> describe(Plan plan, Standing start, ArrayNode asJson) {
    List<String> lines = new ArrayList<>();
    Standing device = start;
    for (Target step : plan.steps()) {
      ObjectNode entry =
          asJson
              .addObject()
              .put("app", step.app().name())
              .put("version", step.version().toString());
      try {
        if (Verifier.admit(device, step, false).mayBeHeld()) {
          Terminal.standard()
              .warn(
                  step.name()
                      + " is held, unless its artifact has changed; see 'gce-updater update --retry'");
        }
        lines.add(step.name());
      } catch (Failure refusal) {
        entry.put("refused", refusal.getMessage());
        lines.add(step.name() + "  [" + refusal.getMessage() + "]");
      }
      device = device.after(step);
    }
    return lines;
  }

  /** Empty if the HSM does not answer and {@code lastSeen} can stand in. */
  private Optional<Status> askHsm(Optional<Version> lastSeen, Terminal terminal) {
    try {
      return Optional.of(
          PortSharing.status(options.mailbox, options.mailbox.patience(), terminal::note));
    } catch (Failure unreachable) {
      if (unreachable.kind() != Kind.HSM || lastSeen.isEmpty()) {
        throw unreachable;
      }
      terminal.warn(
          "the HSM does not answer, so this plan starts from "
              + lastSeen.get()
              + ", its version when last seen");
      return Optional.empty();
    }
  }
}

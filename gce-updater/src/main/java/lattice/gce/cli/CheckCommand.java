package lattice.gce.cli;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import lattice.gce.Inquiry;
import lattice.gce.UpdatePass;
import lattice.gce.catalog.Target;
import lattice.gce.service.PortSharing;
import lattice.gce.state.State;
import lattice.gce.state.StateFile;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.cli.JsonOption;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code gce-updater check}. */
@Command(
    name = "check",
    description = "Shows the plan, and changes nothing.",
    footer = "  gce-updater check --json")
final class CheckCommand implements Action {
  /** All of them, so that one set of options serves both {@code check} and {@code update}. */
  @Mixin private PassOptions options = new PassOptions();

  @Mixin private JsonOption json = new JsonOption();

  @Override
  public void run() {
    Terminal terminal = Terminal.standard();
    options.catalog.check(terminal::note);
    Optional<State> state = StateFile.peek(options.mailbox.home().gce(), terminal::warn);
    Version gce = state.map(State::gce).orElse(State.FACTORY_VERSION);
    Optional<Version> lastSeen = state.flatMap(State::hsm);
    Optional<Status> status = askHsm(lastSeen, terminal);
    Version hsm = status.map(live -> live.running().version()).or(() -> lastSeen).orElseThrow();

    var inquiry = new Inquiry(options.catalog.catalog(state), CatalogOptions.retry(terminal::note));
    List<Target> plan = inquiry.plan(Map.of(App.HSM, hsm, App.GCE, gce));

    for (Target step : plan) {
      if (failuresOf(step, status, state) >= UpdatePass.MAX_FAILURES) {
        terminal.warn(step.name() + " is held; see 'gce-updater update --retry'");
      }
    }

    ObjectNode report = Json.object();
    ArrayNode steps = report.putArray("plan");
    plan.forEach(
        step ->
            steps
                .addObject()
                .put("app", step.app().name())
                .put("version", step.version().toString()));
    json.print(
        report,
        plan.isEmpty()
            ? List.of("Up to date: HSM " + hsm + ", GCE " + gce)
            : plan.stream().map(Target::name).toList());
  }

  /** By version alone, since an unsigned release's hash is not known before its download. */
  private static int failuresOf(Target step, Optional<Status> status, Optional<State> state) {
    return switch (step.app()) {
      case HSM ->
          status
              .flatMap(Status::spare)
              .filter(spare -> spare.image().version().equals(step.version()))
              .map(Status.Spare::failedTrials)
              .orElse(0);
      case GCE ->
          state
              .flatMap(State::failures)
              .filter(past -> past.version().equals(step.version()))
              .map(State.Failures::count)
              .orElse(0);
    };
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

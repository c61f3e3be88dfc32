package lattice.gce.cli;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import lattice.gce.cli.Configuration.ConfigOption;
import lattice.gce.hsm.HsmStatus;
import lattice.gce.hsm.mailbox.MailboxHsm;
import lattice.gce.install.OpenInstall;
import lattice.gce.report.Event;
import lattice.gce.report.Reporter;
import lattice.gce.service.PortSharing;
import lattice.gce.state.Attempt;
import lattice.gce.state.DeviceHealth;
import lattice.gce.state.Disk;
import lattice.gce.state.History;
import lattice.gce.state.State;
import lattice.gce.state.StateFile;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.cli.JsonOption;
import lattice.mailbox.cli.MailboxOptions;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.cli.TrustOptions;
import lattice.mailbox.host.CommandSocket;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Home;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code gce-updater status}. */
@Command(
    name = "status",
    description =
        "Shows the installed versions, what a running updater is doing, and the result of the last pass. It asks the HSM only once, whatever --wait is.",
    footer = "  gce-updater status --json")
final class StatusCommand implements Action {
  @Mixin private JsonOption json = new JsonOption();
  @Mixin ConfigOption config = new ConfigOption();
  @Mixin private HsmOptions chip = new HsmOptions();
  private final MailboxOptions mailbox = chip.port;
  @Mixin private TrustOptions trust = new TrustOptions();

  /** What the updater that holds this home says of itself, if there is one. */
  static Optional<JsonNode> askUpdater(Home home, Consumer<String> notes) {
    return ask(home, "status", notes);
  }

  private static Optional<JsonNode> ask(Home home, String request, Consumer<String> notes) {
    List<String> lines = new ArrayList<>();
    try {
      CommandSocket.ask(home.controlSocket(), request, lines::add);
    } catch (IOException | Failure e) {
      notes.accept("no updater answers: " + Failure.describe(e));
    }
    return lines.stream().findFirst().map(Json::parse);
  }

  @Override
  public void run() throws IOException {
    Home home = mailbox.home();
    if (!Files.isDirectory(home.root())) {
      Terminal.standard()
          .warn("there is no home at " + home.root() + ", so these are a new device's values");
    }
    Optional<Live> live = askHsm();
    Optional<JsonNode> updater = askUpdater(home, Terminal.standard()::note);
    Optional<State> state = StateFile.peek(home.gce(), Terminal.standard()::warn);
    Version gce = state.map(State::gce).orElse(State.FACTORY_VERSION);
    Optional<Version> hsm = live.map(Live::version).or(() -> state.flatMap(State::hsm));
    Optional<Attempt> last = new History(home.gce(), Disk.REAL).last();
    Optional<OpenInstall> open = state.flatMap(State::openInstall);
    Optional<String> waiting =
        live.filter(Live::holdsRestart)
            .map(
                status ->
                    "the HSM restarts once the prompt on its screen is answered or expires, or its firmware agrees")
            .or(
                () ->
                    updater.isPresent()
                        ? Json.optional(updater.get(), "waiting", Json::text)
                        : last.map(Attempt::waiting).filter(reason -> !reason.isEmpty()));

    ObjectNode report = Json.object();
    report
        .putObject("versions")
        .put("GCE", gce.toString())
        .put("HSM", hsm.map(Version::toString).orElse(null));
    report.put("hsm", live.map(Live::condition).orElse("unreachable"));
    state
        .map(State::deviceId)
        .filter(id -> !id.isEmpty())
        .ifPresent(id -> report.put("deviceId", id));
    open.ifPresent(
        install ->
            report
                .putObject("install")
                .put("version", install.version().toString())
                .put("stage", install.state().stage())
                .put("description", install.describe(gce)));
    waiting.ifPresent(reason -> report.put("waiting", reason));
    updater.ifPresent(running -> report.set("updater", running));
    last.ifPresent(attempt -> report.set("lastAttempt", attempt.toJson()));

    String unseen = hsm.isPresent() ? "last seen; it does not answer now" : "it does not answer";
    List<String> lines = new ArrayList<>();
    lines.add("GCE           " + gce);
    lines.add(
        "HSM           "
            + hsm.map(Version::toString).orElse("unknown")
            + " ("
            + live.map(Live::condition).orElse(unseen)
            + ")");
    lines.add("Updater       " + updater.map(StatusCommand::describe).orElse("not running"));
    Optional<String> install = open.map(unfinished -> unfinished.describe(gce));
    install.ifPresent(words -> lines.add("Install       " + words));
    waiting
        .filter(reason -> !install.equals(Optional.of(reason)))
        .ifPresent(reason -> lines.add("Waiting       " + reason));
    lines.add("Last attempt  " + last.map(Attempt::toString).orElse("none"));
    addHealth(state.orElse(State.fresh(gce)), live, report, lines);
    json.print(report, lines);
  }

  /** What hawkBit's attributes say too. A running updater's own keys and version count. */
  private void addHealth(State state, Optional<Live> live, ObjectNode report, List<String> lines) {
    Optional<JsonNode> running = ask(mailbox.home(), "about", note -> {});
    DeviceHealth health =
        DeviceHealth.of(
            state,
            live.map(Live::status).flatMap(HsmStatus::failures),
            Optional.of(live.isPresent()),
            /* gceIsKnown= */ true,
            running
                .map(about -> TrustedKeys.fromJson(about.path("keys")))
                .orElseGet(this::configuredKeys));
    String version =
        running.map(about -> about.path("version").asText()).orElse(DeviceHealth.updaterVersion());
    ObjectNode asJson = report.putObject("health");
    health.held().forEach(asJson.putArray("held")::add);
    asJson
        .put("fallback", health.fallback())
        .put("updater", version)
        .put("trustedKeys", DeviceHealth.describe(health.keys()));

    if (!health.fallback().isEmpty()) {
      lines.add("Fallback      from " + health.fallback());
    }
    if (!health.held().isEmpty()) {
      lines.add(
          "Held          "
              + String.join(", ", health.held())
              + "; see 'gce-updater update --retry'");
    }
    lines.add("Trusted keys  " + DeviceHealth.describe(health.keys()));
    lines.add("Program       gce-updater " + version);
  }

  /** A key that cannot be read stops a pass, and must not hide the rest of the status. */
  private TrustedKeys configuredKeys() {
    try {
      return trust.keys();
    } catch (Failure e) {
      Terminal.standard().warn(e.getMessage());
      return TrustedKeys.NONE;
    }
  }

  private Optional<Live> askHsm() {
    boolean speaksSmp = chip.speaksSmp();
    try {
      if (speaksSmp) {
        HsmStatus status =
            chip.smp(Duration.ZERO, Optional.empty(), new Reporter(Terminal.silent(), true))
                .status();
        return Optional.of(new Live(status, false));
      }
      Status status = PortSharing.status(mailbox, Duration.ZERO, note -> {});
      return Optional.of(new Live(MailboxHsm.statusOf(status), status.holdsRestart()));
    } catch (Failure e) {
      return Optional.empty();
    }
  }

  /** What the HSM says now. */
  private record Live(HsmStatus status, boolean holdsRestart) {
    Version version() {
      return status.onTrial().orElse(status.confirmed()).version();
    }

    String condition() {
      if (status.onTrial().isPresent()) {
        return "trial";
      } else if (status.fault().isPresent()) {
        return "stopped";
      }
      return status.inRecovery() ? "recovery" : "confirmed";
    }
  }

  private static String describe(JsonNode updater) {
    String who = "process " + updater.path("pid").asLong() + ", ";
    if (updater.has("progress")) {
      return who + Event.Advanced.fromJson(updater.path("progress")).progress();
    }
    Duration next = Duration.ofSeconds(updater.path("nextPassSeconds").asLong());
    return who
        + (updater.path("busy").asBoolean()
            ? "in a pass"
            : "idle; next pass in " + Durations.format(next));
  }
}

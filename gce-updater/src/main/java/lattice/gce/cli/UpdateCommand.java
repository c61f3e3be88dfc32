package lattice.gce.cli;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import lattice.gce.install.OpenInstall;
import lattice.gce.pass.PassRequest;
import lattice.gce.pass.Updater;
import lattice.gce.report.PassResult;
import lattice.gce.report.ReleaseFailure;
import lattice.gce.report.Reporter;
import lattice.gce.report.Wait;
import lattice.gce.service.Control;
import lattice.gce.state.Attempt;
import lattice.gce.state.State;
import lattice.gce.state.StateFile;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.cli.JsonOption;
import lattice.mailbox.cli.LeadingOptions;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.cli.Signals;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.host.CommandSocket;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.FolderLock;
import lattice.mailbox.host.Home;
import lattice.mailbox.release.App;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;

/** {@code gce-updater update}. */
@Command(
    name = "update",
    description =
        "Runs one pass: asks for new releases, then downloads, verifies and installs them. If the service is running, the service runs the pass and this command shows its progress.",
    footer = "  gce-updater update --catalog /media/usb/releases --trust-key release.pub")
@LeadingOptions({
  "--catalog",
  "--trust-key",
  "--mailbox",
  "--install-command",
  "--health-check",
  "--now",
  "--retry"
})
final class UpdateCommand implements Action {
  @Mixin private PassOptions options = new PassOptions();

  @Option(
      names = "--retry",
      description =
          "Try each held release once more, now or when it is next offered. A release is held after three failures.")
  private boolean retry;

  @Option(names = "--now", description = "Ignore --window and --install-when, and install now.")
  private boolean now;

  @Mixin private JsonOption json = new JsonOption();
  @CommandLine.Spec private CommandSpec spec;

  @Override
  public void run() throws IOException {
    Home home = options.mailbox.home();
    var report = new Reporter(Terminal.standard(), json.isSet());
    Optional<FolderLock> lock = FolderLock.tryTake(home.gce(), "gce-updater update");
    Attempt attempt = lock.isPresent() ? runHere(home, lock.get(), report) : follow(home, report);
    json.print(attempt.toJson(), List.of());
    if (attempt.failure().isPresent()) {
      throw attempt.failure().get();
    }
  }

  private Attempt runHere(Home home, FolderLock lock, Reporter report) throws IOException {
    Terminal contents =
        json.isSet() ? new Terminal(System.err, System.err, false) : Terminal.standard();
    try (lock;
        Signals.Interruptible stop = Signals.interruptThisThread(OptionalInt.empty());
        Mailbox mailbox = options.mailbox.open(report::note)) {
      Updater updater =
          options.updater(options.chip(mailbox, report), report, options.printer(contents));
      var control =
          new Control(
              home, updater, report, Optional.empty(), Json.object(), options.portSharing(mailbox));
      try (CommandSocket socket = CommandSocket.serve(home.controlSocket(), control)) {
        updater.update(new PassRequest(/* byHand= */ true, retry, now, Optional.empty()));
        return updater.lastAttempt().orElseThrow();
      }
    }
  }

  /** A release folder is the one thing that the service takes in place of its own settings. */
  private Optional<Path> folderForService(Home home) throws IOException {
    if (Settings.given(spec, options).isEmpty()) {
      return Optional.empty();
    }
    List<String> lines = new ArrayList<>();
    CommandSocket.ask(home.controlSocket(), "settings", lines::add);
    JsonNode service = lines.stream().findFirst().map(Json::parse).orElseGet(Json::object);
    List<String> differing = new ArrayList<>(Settings.differing(spec, options, service));
    Optional<Path> folder = options.catalog.folder().filter(named -> differing.remove("--catalog"));
    if (!differing.isEmpty()) {
      throw Kind.USAGE.because(
          "the service is running, and has another "
              + String.join(" and ", differing)
              + "; restart it if its configuration has changed, or else leave that out");
    }
    return folder.map(Path::toAbsolutePath);
  }

  private Attempt follow(Home home, Reporter report) {
    try {
      if (StatusCommand.askUpdater(home, note -> {})
          .filter(updater -> updater.path("service").asBoolean())
          .isEmpty()) {
        throw FolderLock.inUse(home.gce());
      }
      Optional<Path> folder = folderForService(home);
      report.note(
          "the service is running: asking it for a pass"
              + folder.map(path -> " from " + path).orElse("")
              + ", which it makes with its own settings");
      var request = new PassRequest(/* byHand= */ true, retry, now, folder);
      return Control.askForPass(home, request, report::replay)
          .or(() -> awaitingRestart(home))
          .orElseThrow(() -> FolderLock.inUse(home.gce()));
    } catch (IOException e) {
      return awaitingRestart(home)
          .orElseThrow(() -> Kind.STORAGE.because("lost the service before its pass ended", e));
    }
  }

  /**
   * A restart command may end the service before it has answered. Then the stored install tells.
   */
  private static Optional<Attempt> awaitingRestart(Home home) {
    State state = StateFile.inMemory(home.gce(), warning -> {}).get();
    OpenInstall open = state.openInstall().orElse(null);
    if (open == null || !open.state().awaitsRestart()) {
      return Optional.empty();
    }
    var wait = new Wait(Wait.Cause.RESTART, open.describe(state.gce()), Duration.ZERO, () -> false);
    PassResult result = PassResult.NOTHING.waitingFor(Optional.of(wait));
    if (!open.state().usesNewRelease()) {
      String release = App.GCE + " " + open.version();
      String cause =
          open.storedTrouble().isEmpty() ? release + " has failed" : open.storedTrouble();
      result = result.endedBy(new ReleaseFailure(release, Kind.STORAGE.because(cause)));
    }
    return Optional.of(Attempt.of(result, Instant.now()));
  }
}

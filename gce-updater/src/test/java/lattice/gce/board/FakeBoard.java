package lattice.gce.board;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import lattice.gce.board.Commands.Role;
import lattice.gce.board.Commands.Subject;
import lattice.gce.fetch.Artifact;
import lattice.gce.fetch.Release;
import lattice.gce.install.OpenInstall;
import lattice.gce.report.Reporter;
import lattice.gce.state.Disk;
import lattice.gce.state.State;
import lattice.gce.state.StateFile;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.ContentPrinter;
import lattice.mailbox.terminal.Terminal;

/** A GCE whose commands are real shell commands, run in its folder. */
final class FakeBoard {
  /** Stands for the death of the updater. */
  static final class Killed extends Error {}

  final Map<Role, String> commands = new EnumMap<>(Role.class);
  final List<String> events = new ArrayList<>();
  final Path folder;
  long nowNanos;
  Duration commandLimit = Duration.ofMinutes(1);

  private final ByteArrayOutputStream log = new ByteArrayOutputStream();
  private final Terminal terminal = new Terminal(log, log, false);
  final Reporter report = new Reporter(terminal, false);
  Disk disk = path -> {};
  private RestartTimer restart;

  FakeBoard(Path folder) {
    this.folder = folder;
    startUpdater();
  }

  void startUpdater() {
    restart = new RestartTimer(Duration.ofMinutes(5), () -> nowNanos);
  }

  void install(String version) throws IOException {
    Artifact artifact =
        Artifact.of(Files.writeString(folder.resolve("download"), "contents of " + version));
    var manifest = Manifest.of(App.GCE, Version.parse(version), artifact.size(), artifact.sha256());
    end(
        installer()
            .install(
                new Release(manifest, Envelope.sign(manifest, List.of()), artifact.file()),
                /* hsmAnswers= */ false));
  }

  void resume(boolean retry) {
    end(installer().resume(retry));
  }

  boolean awaitsRestart() {
    return state().openInstall().filter(open -> open.state().awaitsRestart()).isPresent();
  }

  private static void end(GceInstaller.Outcome outcome) {
    if (outcome.failure().isPresent()) {
      throw outcome.failure().get();
    }
  }

  GceInstaller installer() {
    Map<Role, String> inFolder = new EnumMap<>(commands);
    inFolder.replaceAll((role, text) -> "cd '" + folder + "'; " + text);
    var shell = new ShellCommands(inFolder, commandLimit, report::note);
    var watched =
        new Commands() {
          @Override
          public boolean has(Role role) {
            return shell.has(role);
          }

          @Override
          public void run(Role role, Subject subject) {
            if (has(role)) {
              events.add(role.name() + " " + subject.version());
            }
            if ("die".equals(commands.get(role))) {
              throw new Killed();
            }
            shell.run(role, subject);
          }

          @Override
          public Optional<Version> runningVersion(Version recorded) {
            return shell.runningVersion(recorded);
          }

          @Override
          public Optional<OpenInstall.Uptime> uptime() {
            return shell.uptime();
          }

          @Override
          public void flush() {
            events.add("flush, with " + state().gce() + " recorded");
          }

          @Override
          public void endAll(Path install) {
            shell.endAll(install);
          }
        };
    return new GceInstaller(
        new ReleaseStore(folder, disk, report::warn),
        StateFile.open(folder, disk, report::warn),
        watched,
        /* hsm= */ null,
        restart,
        new ContentPrinter(terminal, ContentPrinter.Mode.AUTO),
        report);
  }

  State state() {
    return StateFile.peek(folder, report::warn).orElseThrow();
  }

  void setVersion(String version) {
    GceInstaller.setVersion(folder, disk, Version.parse(version), report::warn);
  }

  String log() {
    return log.toString(UTF_8);
  }
}

package lattice.gce.cli;

import java.io.IOException;
import lattice.gce.board.GceInstaller;
import lattice.gce.cli.Configuration.ConfigOption;
import lattice.gce.fetch.DiskBudget;
import lattice.gce.report.Reporter;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.cli.HomeOption;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.host.CommandSocket;
import lattice.mailbox.host.FolderLock;
import lattice.mailbox.host.Home;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code gce-updater set-version}. */
@Command(
    name = "set-version",
    description =
        "Records the GCE's version, for example after an install by hand. To set the simulated HSM's version, use 'hsm-simulator set-version'.",
    footer = "  gce-updater set-version 0.48.0")
final class SetVersionCommand implements Action {
  @Parameters(paramLabel = "V", description = "The version, as Major.Minor.Fix.")
  private Version version;

  @Mixin ConfigOption config = new ConfigOption();
  @Mixin private HomeOption homeOption = new HomeOption();

  @Override
  public void run() throws IOException {
    Home home = homeOption.home();
    var report = new Reporter(Terminal.standard(), false);
    if (!CommandSocket.ask(
        home.controlSocket(), "set-version " + version, line -> report.replay(Json.parse(line)))) {
      try (FolderLock lock = FolderLock.take(home.gce(), "gce-updater set-version")) {
        GceInstaller.setVersion(
            home.gce(), new DiskBudget(home.gce(), Disk.REAL), version, report::warn);
      }
    }
    report.result("GCE version set to " + version);
  }
}

package lattice.tools.hsm;

import lattice.gce.cli.HsmOptions;
import lattice.gce.service.PortSharing;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.cli.JsonOption;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code lattice-tools hsm version}. */
@Command(
    name = "version",
    description = "Prints the version that the HSM runs. It also works during an update.",
    footer = "  lattice-tools hsm version --mailbox serial:/dev/ttyUSB0")
final class VersionCommand implements Action {
  @Mixin private HsmOptions hsm = new HsmOptions();
  @Mixin private JsonOption json = new JsonOption();

  @Override
  public void run() {
    Terminal terminal = Terminal.standard();
    String version =
        (hsm.speaksSmp() ? SmpReport.ask(hsm).version(terminal::warn) : overMailbox(terminal))
            .toString();
    if (json.isSet()) {
      terminal.result(Json.object().put("version", version));
    } else {
      terminal.result(version);
    }
  }

  private Version overMailbox(Terminal terminal) {
    Status status = PortSharing.status(hsm.port, hsm.port.patience(), terminal::note);
    if (status.recovering()) {
      terminal.warn("this image is damaged, and the HSM is in recovery; run gce-updater");
    } else if (status.inBootloader()) {
      terminal.warn(
          "this image is not running: the HSM has been reset, and its bootloader answers");
    }
    return status.running().version();
  }
}

package lattice.tools.catalog;

import java.io.IOException;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code lattice-tools catalog withdraw}. */
@Command(
    name = "withdraw",
    description = "Removes a release and its artifact. Devices that have it keep it.",
    footer = "  lattice-tools catalog withdraw releases --app HSM --version 0.19.0")
final class WithdrawCommand implements Action {
  @Mixin private ReleaseOptions release = new ReleaseOptions();

  @Override
  public void run() throws IOException {
    try (ReleaseFolder folder = ReleaseFolder.open(release.folder)) {
      folder.withdraw(release.app, release.version);
      Terminal.standard().result("Withdrew " + release.name());
      folder.gaps().forEach(Terminal.standard()::warn);
    }
  }
}

package lattice.tools.panel;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import lattice.mailbox.cli.HomeOption;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.cli.Signals;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Home;
import lattice.mailbox.terminal.Terminal;
import lattice.mailbox.transport.HostAndPort;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code lattice-tools panel}. */
@Command(
    name = "panel",
    description = {
      "Shows the update, the serial line and the wallet's screen in a browser, until Ctrl-C.",
      "It prints the page's URL. Anyone who has that URL can inject faults and approve signatures."
    },
    footer = "  lattice-tools panel")
public final class PanelCommand implements Action {
  @Option(
      names = "--listen",
      paramLabel = "HOST:PORT",
      description = "Where to serve the page. Default: a free port on 127.0.0.1.")
  private String listen = "0";

  @Mixin private HomeOption homeOption = new HomeOption();

  @Override
  public void run() throws IOException {
    Terminal terminal = Terminal.standard();
    HostAndPort address = HostAndPort.parse(listen);
    Home home = homeOption.home();
    Path root = home.root();
    if (!Files.notExists(root) && !(Files.isDirectory(root) && Files.isExecutable(root))) {
      throw Kind.STORAGE.because(
          "cannot use "
              + root
              + " as the home: it is not a folder that this user can enter; check --home");
    }
    var update = new PassLauncher(home);
    Signals.closeAtExit(update);
    try (var panel = new Panel(home, update);
        var server = new PanelServer(address, panel)) {
      if (!address.resolve().getAddress().isLoopbackAddress()) {
        terminal.warn(
            "the panel has no TLS, so anyone who can read this network's traffic can control the device");
      }
      terminal.result(server.url());
      terminal.note("panel ready for " + home.root() + "; open that URL in a browser");
      server.serveUntilStopped();
    }
  }
}

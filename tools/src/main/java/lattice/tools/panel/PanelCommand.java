package lattice.tools.panel;

import java.io.IOException;
import java.time.Duration;
import lattice.mailbox.cli.HomeOption;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.host.Clock;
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
      "Shows the update, the line and the wallet's screen in a browser, until Ctrl-C.",
      "It prints its URL. Whoever has that can inject faults and approve a signature."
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
    try (var panel = new Panel(home, new HomeUpdate(home));
        var server = new PanelServer(address, panel)) {
      if (!address.resolve().getAddress().isLoopbackAddress()) {
        terminal.warn("the panel has no TLS, so whoever reads this network can work the device");
      }
      terminal.result(server.url());
      terminal.note("panel ready for " + home.root() + "; open that URL in a browser");
      Clock.pause(Duration.ofNanos(Long.MAX_VALUE));
    }
  }
}

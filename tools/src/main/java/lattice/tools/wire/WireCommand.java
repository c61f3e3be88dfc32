package lattice.tools.wire;

import java.io.IOException;
import java.util.Optional;
import lattice.hsm.host.ChipServer;
import lattice.hsm.host.ListenOption;
import lattice.hsm.wire.Tracer;
import lattice.mailbox.cli.HomeOption;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.FolderLock;
import lattice.mailbox.host.Home;
import lattice.mailbox.terminal.Terminal;
import lattice.mailbox.transport.MailboxAddress;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code lattice-tools wire}. */
@Command(
    name = "wire",
    description = {
      "Runs a proxy in front of any chip until Ctrl-C, so that 'fault' and 'trace' work on its line.",
      "It listens where the simulator would, so programs with the same --home connect through it."
    },
    footer = "  lattice-tools wire serial:/dev/ttyUSB0@115200")
public final class WireCommand implements Action {
  @Parameters(
      paramLabel = "ADDRESS",
      description = "The chip's port: serial:DEVICE[@BAUD], tcp:HOST:PORT or unix:PATH.")
  private String chipAddress;

  @Mixin private HomeOption homeOption = new HomeOption();
  @Mixin private ListenOption listen = new ListenOption();

  @Override
  public void run() throws IOException {
    Terminal terminal = Terminal.standard();
    Home home = homeOption.home();
    MailboxAddress chipSide = MailboxAddress.parse(chipAddress);
    Optional<MailboxAddress> gceSide = listen.named();
    if (pathOf(chipSide)
        .equals(pathOf(gceSide.orElse(new MailboxAddress.Pty(home.mailboxLink()))))) {
      throw Kind.USAGE.because(
          "%s is where the wire itself would listen; give the chip's own address, and keep it out of --mailbox and LATTICE_MAILBOX"
              .formatted(chipSide));
    }

    try (FolderLock lock = FolderLock.take(home.hsm(), "lattice-tools wire")) {
      var tracer = new Tracer();
      var port = new ChipPort(chipSide, terminal::note);
      var chip = new RemoteChip(tracer, port::write);
      var server = new ChipServer(chip, tracer);
      port.open(bytes -> server.post(() -> chip.receive(bytes)));
      server.run(home, gceSide, address -> terminal.result("wire ready on " + address));
    }
  }

  /**
   * An address's path, for comparison. A pty's link can also be named as a serial device, at any
   * speed.
   */
  private static String pathOf(MailboxAddress address) {
    if (address instanceof MailboxAddress.Pty pty) {
      return pty.link().toString();
    }
    return address instanceof MailboxAddress.Serial serial ? serial.device() : address.toString();
  }
}

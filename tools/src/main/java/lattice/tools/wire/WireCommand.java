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
      "Puts faults and traces in front of any chip, until Ctrl-C.",
      "It stands where the simulator would, so the programs of its home find the chip there."
    },
    footer = "  lattice-tools wire serial:/dev/ttyUSB0@115200")
public final class WireCommand implements Action {
  @Parameters(
      paramLabel = "ADDRESS",
      description = "The chip: serial:DEVICE[@BAUD], tcp:HOST:PORT or unix:PATH.")
  private String chipAddress;

  @Mixin private HomeOption homeOption = new HomeOption();
  @Mixin private ListenOption listen = new ListenOption();

  @Override
  public void run() throws IOException {
    Terminal terminal = Terminal.standard();
    Home home = homeOption.home();
    MailboxAddress far = MailboxAddress.parse(chipAddress);
    Optional<MailboxAddress> near = listen.named();
    if (place(far).equals(place(near.orElse(new MailboxAddress.Pty(home.mailboxLink()))))) {
      throw Kind.USAGE.because(
          "%s is where the wire itself would listen; give the chip's own address, and keep it out of --mailbox and LATTICE_MAILBOX"
              .formatted(far));
    }

    try (FolderLock lock = FolderLock.take(home.hsm(), "lattice-tools wire")) {
      var tracer = new Tracer();
      var port = new ChipPort(far, terminal::note);
      var chip = new RemoteChip(tracer, port::write);
      var server = new ChipServer(chip, tracer);
      port.open(bytes -> server.post(() -> chip.hear(bytes)));
      server.run(home, near, address -> terminal.result("wire ready on " + address));
    }
  }

  /** A pty's link is also a serial device, at any speed. */
  private static String place(MailboxAddress address) {
    if (address instanceof MailboxAddress.Pty pty) {
      return pty.link().toString();
    }
    return address instanceof MailboxAddress.Serial serial ? serial.device() : address.toString();
  }
}

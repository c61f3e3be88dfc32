package lattice.hsm.host;

import java.io.IOException;
import java.security.SecureRandom;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import lattice.hsm.board.FrontPanel;
import lattice.hsm.board.Profile;
import lattice.hsm.boot.BootRecord;
import lattice.hsm.boot.BootStore;
import lattice.hsm.machine.Device;
import lattice.hsm.machine.NorFlash;
import lattice.hsm.machine.SimulatedBoard;
import lattice.hsm.smp.SmpChip;
import lattice.hsm.wallet.Wallet;
import lattice.hsm.wire.Tracer;
import lattice.mailbox.cli.HomeOption;
import lattice.mailbox.cli.LeadingOptions;
import lattice.mailbox.cli.PrintOption;
import lattice.mailbox.cli.Program;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.cli.Subcommands;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.FolderLock;
import lattice.mailbox.host.Home;
import lattice.mailbox.link.Terms;
import lattice.mailbox.terminal.Terminal;
import lattice.mailbox.transport.MailboxAddress;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;

/** The {@code hsm-simulator} program. */
@Command(
    name = "hsm-simulator",
    description = "Runs a simulated Lattice1 HSM until Ctrl-C.",
    footer = "  hsm-simulator --initial-version 0.12.0 --trust-key release.pub")
@LeadingOptions({"--initial-version", "--trust-key", "--home"})
@Subcommands(SetHsmVersionCommand.class)
public final class SimulatorCommand implements Action {

  /** This is the default size of an SMP buffer in Zephyr. */
  private static final int SMP_BUFFER_BYTES = 384;

  private static final List<String> MAILBOX_OPTIONS =
      List.of(
          "--trust-key",
          "--threshold",
          "--hardware",
          "--mnemonic",
          "--approve",
          "--pairing-code",
          "--export-password");

  /** Who answers the screen's prompts. */
  enum Approval {
    ASK,
    AUTO
  }

  @Mixin private HomeOption homeOption = new HomeOption();

  @Mixin private ListenOption listen = new ListenOption();

  @Mixin private DeviceOptions deviceOptions = new DeviceOptions();

  @Option(
      names = "--protocol",
      paramLabel = "1|2|smp",
      description =
          "The highest mailbox protocol version to support, or smp to simulate a chip that runs MCUboot."
              + " Default: 2.")
  private String protocol = "2";

  @CommandLine.Spec private CommandSpec spec;

  @Option(
      names = "--receive-buffer",
      paramLabel = "BYTES",
      description = "Simulate a small chip that has only this much memory for received data.")
  private @Nullable Integer receiveBytes;

  @Mixin private PrintOption print = new PrintOption();

  @Option(
      names = "--approve",
      paramLabel = "ask|auto",
      description =
          "Whether wallet prompts wait for a person or are approved automatically. Default: ask.")
  private Approval approval = Approval.ASK;

  @Option(
      names = "--pairing-code",
      paramLabel = "CODE",
      description =
          "Always show this pairing code, which suits scripts. Default: a random code each time.")
  private @Nullable String pairingCode;

  @Option(
      names = "--export-password",
      paramLabel = "PW",
      description =
          "The password that encrypts exported keystores. Without one, the wallet refuses to export.")
  private @Nullable String exportPassword;

  public static void main(String[] args) {
    Program.main(() -> Program.parser(new SimulatorCommand()).parseArgs(args));
  }

  @Override
  public void run() throws IOException {
    Terminal terminal = Terminal.standard();
    Home home = homeOption.home();
    Optional<MailboxAddress> address = listen.named();
    if (protocol.equalsIgnoreCase("smp")) {
      runSmpChip(home, address, terminal);
      return;
    }
    Profile profile = profile();
    var settings =
        new Wallet.Settings(Optional.ofNullable(pairingCode), Optional.ofNullable(exportPassword));

    try (FolderLock lock = FolderLock.take(home.hsm(), "hsm-simulator")) {
      NorFlash flash = deviceOptions.openOrCreate(FlashFile.in(home), terminal);
      var panel =
          new FrontPanel(
              screen -> screen.lines().forEach(terminal::result), approval == Approval.AUTO);
      var board =
          new SimulatedBoard(
              profile,
              flash,
              panel,
              new TerminalConsole(print.printer(terminal)),
              new SecureRandom());
      var tracer = new Tracer();
      var server = new ChipServer(new Device(board, settings, tracer), tracer);
      BootRecord record = new BootStore(board.flash()).record();

      server.attachKeyboard(terminal);
      if (record.keys().isEmpty()) {
        terminal.note("this is a development device: it trusts no key, and verifies no release");
      }
      server.run(home, address, at -> terminal.result("hsm-simulator ready on " + at));
    }
  }

  private void runSmpChip(Home home, Optional<MailboxAddress> address, Terminal terminal)
      throws IOException {
    for (String option : MAILBOX_OPTIONS) {
      if (spec.commandLine().getParseResult().hasMatchedOption(option)) {
        throw Kind.USAGE.because(
            option
                + " does not work with --protocol smp: that chip has no keys, hardware id or wallet; remove the option");
      }
    }
    int bufferBytes = Objects.requireNonNullElse(receiveBytes, SMP_BUFFER_BYTES);
    if (bufferBytes < 96 || bufferBytes > 16384) {
      throw Kind.USAGE.because(
          "with --protocol smp, --receive-buffer must be from 96 to 16384, not " + bufferBytes);
    }
    try (FolderLock lock = FolderLock.take(home.hsm(), "hsm-simulator")) {
      NorFlash flash = deviceOptions.openOrCreateForSmp(FlashFile.ofSmp(home), terminal);
      var tracer = new Tracer();
      new ChipServer(new SmpChip(flash, bufferBytes, terminal::note, tracer.ofSmp()), tracer)
          .run(
              home,
              address,
              at -> terminal.result("hsm-simulator ready on " + at + ", speaking SMP"));
    }
  }

  private Profile profile() {
    if (!protocol.matches("\\+?0*[12]")) {
      throw Kind.USAGE.because("--protocol must be 1, 2 or smp, not '" + protocol + "'");
    }
    Profile size = receiveBytes == null ? Profile.ROOMY : Profile.small(receiveBytes);
    return Integer.parseInt(protocol) == Terms.FIRST_VERSION ? size.firstVersion() : size;
  }
}

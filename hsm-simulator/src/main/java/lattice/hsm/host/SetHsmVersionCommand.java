package lattice.hsm.host;

import java.io.IOException;
import java.security.SecureRandom;
import java.util.Optional;
import lattice.hsm.board.FlashLayout;
import lattice.hsm.machine.Factory;
import lattice.hsm.smp.Mcuboot;
import lattice.hsm.wallet.Wallet;
import lattice.mailbox.cli.HomeOption;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.host.CommandSocket;
import lattice.mailbox.host.FolderLock;
import lattice.mailbox.host.Home;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code hsm-simulator set-version}. */
@Command(
    name = "set-version",
    description =
        "Sets the HSM to a higher or lower version, as a factory would."
            + " This works whether or not the simulator is running.",
    footer = "  hsm-simulator set-version 0.12.0")
final class SetHsmVersionCommand implements Action {
  @Parameters(paramLabel = "V", description = "The version to set, as Major.Minor.Fix.")
  private Version version;

  @Mixin private HomeOption homeOption = new HomeOption();

  @Override
  public void run() throws IOException {
    Home home = homeOption.home();
    if (!CommandSocket.ask(home.debugSocket(), "set-version " + version, line -> {})) {
      try (FolderLock lock = FolderLock.take(home.hsm(), "hsm-simulator set-version")) {
        setInFiles(FlashFile.in(home), FlashFile.ofSmp(home));
      }
    }
    Terminal.standard().result("HSM version set to " + version);
  }

  /** A home may have a chip for each protocol. One with neither gets a mailbox chip. */
  private void setInFiles(FlashFile mailbox, FlashFile smp) {
    if (smp.exists()) {
      new Mcuboot(smp.openForSmp()).provision(version);
    }
    if (mailbox.exists()) {
      Factory.setVersion(new FlashLayout(mailbox.open()), version);
    } else if (!smp.exists()) {
      mailbox.create(
          FlashLayout.DEFAULT_SLOT_BYTES,
          Optional.empty(),
          flash -> {
            Wallet.provision(flash.wallet(), version, Optional.empty(), new SecureRandom());
            Factory.provision(flash, version, TrustedKeys.NONE);
          });
    }
  }
}

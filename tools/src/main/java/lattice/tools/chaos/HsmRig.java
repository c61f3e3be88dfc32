package lattice.tools.chaos;

import java.util.Optional;
import java.util.SplittableRandom;
import lattice.hsm.board.Console;
import lattice.hsm.board.Flash;
import lattice.hsm.board.FlashLayout;
import lattice.hsm.board.FrontPanel;
import lattice.hsm.machine.Device;
import lattice.hsm.machine.Factory;
import lattice.hsm.machine.NorFlash;
import lattice.hsm.machine.SimulatedBoard;
import lattice.hsm.wallet.Wallet;
import lattice.hsm.wire.Direction;
import lattice.hsm.wire.Fault.Baud;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Terminal;
import lattice.mailbox.transport.MailboxAddress;

/** A factory-new simulated HSM, with its line and its oracle. */
final class HsmRig implements Console {
  private final Terminal log;
  private final FlakyServer server;
  private final HsmOracle oracle;
  private final VirtualLine line;
  private int failedTrials;
  private int boots;
  private boolean isInRecovery;
  private boolean hasRejected;

  HsmRig(Releases releases, FlakyServer server, SplittableRandom random, Terminal log) {
    this.log = log;
    this.server = server;
    Version factory = Releases.chain(App.HSM).get(0);
    NorFlash chip = NorFlash.blank(FlashLayout.flashBytes(Releases.SLOT_BYTES), random.split());
    FlashLayout flash = FlashLayout.format(chip, Releases.SLOT_BYTES, Optional.empty());
    Wallet.provisionSample(flash.wallet(), factory, random.split());
    Factory.provision(flash, factory, releases.firstKeys());
    oracle = new HsmOracle(releases, chip, server::hasWithdrawn);
    var board =
        new SimulatedBoard(
            releases.chip(), chip, new FrontPanel(screen -> {}, false), this, random.split());
    var device =
        new Device(
            board,
            new Wallet.Settings(Optional.empty(), Optional.empty()),
            (direction, frame, faults, now) -> {});
    line = new VirtualLine(device, oracle::check);
  }

  VirtualLine line() {
    return line;
  }

  HsmOracle oracle() {
    return oracle;
  }

  int failedTrials() {
    return failedTrials;
  }

  int boots() {
    return boots;
  }

  boolean isInRecovery() {
    return isInRecovery;
  }

  /** Whether it has ever refused or reverted a release. */
  boolean hasRejected() {
    return hasRejected;
  }

  void clearFaults() {
    line.device().clearFaults();
    line.device().inject(new Baud(Direction.BOTH, MailboxAddress.DEFAULT_BAUD));
    line.crashAtWait(0);
  }

  @Override
  public void log(String text) {
    log.note("hsm at " + line.nowNanos() / 1_000_000 + " ms: " + text);
    oracle.sawConsoleLine(text);
    if (text.startsWith("booted") || text.contains("recovery")) {
      boots++;
      isInRecovery = !text.startsWith("booted");
    }
    hasRejected |= text.startsWith("refused") || text.startsWith("reverting");
    failedTrials += text.matches("reverting .*(self-test|not confirmed).*") ? 1 : 0;
  }

  @Override
  public void showApplied(Manifest release, Flash image) {
    log("applying " + release.name());
    server.sawApplied(release);
  }
}

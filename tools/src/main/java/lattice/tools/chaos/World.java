package lattice.tools.chaos;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.SplittableRandom;
import lattice.gce.Inquiry;
import lattice.gce.UpdatePass;
import lattice.gce.download.ArtifactStore;
import lattice.gce.download.Downloader;
import lattice.gce.http.Retry;
import lattice.gce.install.GceInstaller;
import lattice.gce.install.HsmInstaller;
import lattice.gce.report.Reporter;
import lattice.gce.state.StateFile;
import lattice.hsm.board.Console;
import lattice.hsm.board.Flash;
import lattice.hsm.board.FlashLayout;
import lattice.hsm.board.Panel;
import lattice.hsm.machine.Device;
import lattice.hsm.machine.Factory;
import lattice.hsm.machine.NorFlash;
import lattice.hsm.machine.SimulatedBoard;
import lattice.hsm.wallet.Wallet;
import lattice.hsm.wire.Direction;
import lattice.hsm.wire.Fault.Baud;
import lattice.hsm.wire.Fault.Effect;
import lattice.hsm.wire.Fault.Outage;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.ContentPrinter;
import lattice.mailbox.terminal.Terminal;
import lattice.mailbox.transport.MailboxAddress;

/** One device, made of the real parts on simulated hardware, with the oracle watching. */
final class World implements Console {
  private static final Duration PATIENCE = Duration.ofSeconds(10);

  private final SplittableRandom random;
  private final Path folder;
  private final Terminal log;
  private final Releases releases;
  private final Oracle oracle;
  private final VirtualLine line;
  private final FlakyDisk disk;
  private final FlakyCatalog catalog;
  private int healthChecksToFail;
  private int failedTrials;
  private int gceSetbacks;

  World(long seed, Path folder, Terminal log) {
    this.random = new SplittableRandom(seed);
    this.folder = folder;
    this.log = log;
    this.releases = Releases.of(seed);

    Version factory = Releases.chain(App.HSM).get(0);
    NorFlash chip = NorFlash.blank(FlashLayout.flashBytes(Releases.SLOT_BYTES), random.split());
    FlashLayout flash = FlashLayout.format(chip, Releases.SLOT_BYTES);
    Wallet.provisionSample(flash.wallet(), factory, random.split());
    Factory.provision(flash, factory, releases.firstKeys());

    oracle = new Oracle(releases, chip, folder);
    var board = new SimulatedBoard(chip, new Panel(screen -> {}, false), this, random.split());
    var device =
        new Device(
            board,
            new Wallet.Settings(Optional.empty(), Optional.empty()),
            (way, frame, struck, now) -> {});
    line = new VirtualLine(device, oracle::checkHsm);
    disk = new FlakyDisk(folder, random.split(), oracle::checkGce);
    catalog = new FlakyCatalog(releases, random.split());
    calm();
  }

  VirtualLine line() {
    return line;
  }

  FlakyDisk disk() {
    return disk;
  }

  FlakyCatalog catalog() {
    return catalog;
  }

  Oracle oracle() {
    return oracle;
  }

  void failHealthChecks(int count) {
    healthChecksToFail = count;
  }

  /** Ends every fault. */
  void calm() {
    line.device().clearFaults();
    line.device().inject(new Baud(Direction.BOTH, MailboxAddress.DEFAULT_BAUD));
    line.crashAtWait(0);
    disk.crashAtSync(0);
    catalog.turn(FlakyCatalog.Mood.HONEST);
    healthChecksToFail = 0;
  }

  /** Runs a new updater process for one pass, and returns its error if it has one. */
  Optional<String> pass(boolean retry) {
    Optional<String> error = Optional.empty();
    try {
      newPass().run(retry);
    } catch (Failure failure) {
      error = Optional.of(failure.getMessage());
    } catch (Crash crash) {
      error = Optional.of(Failure.describe(crash));
      losePower();
    }
    error.ifPresent(log::error);
    oracle.checkGce();
    return error;
  }

  /** With the faults gone, one pass must finish the update; so must another after a power cycle. */
  void finishInPeace() {
    calm();
    line.idle(PATIENCE);
    for (int cycle = 0; cycle < 2; cycle++) {
      Optional<String> error =
          pass(false).flatMap(first -> isRightlyHeld(first) ? pass(true) : Optional.of(first));
      Oracle.require(error.isEmpty(), "with no fault left, " + error.orElse(""));
      line.device().inject(new Outage(Effect.CUT_POWER, Duration.ofMillis(1)));
    }
    oracle.checkFinished();
  }

  @Override
  public void log(String text) {
    log.note("hsm at " + line.nowNanos() / 1_000_000 + " ms: " + text);
    oracle.sawConsoleLine(text);
    failedTrials += text.matches("reverting .*(self-test|not confirmed).*") ? 1 : 0;
  }

  @Override
  public void showApplied(Manifest release, Flash image) {
    log("applying " + release.name());
  }

  void note(String text) {
    log.note(text);
  }

  /** Only three setbacks to one app excuse a hold, which then takes a person's retry. */
  private boolean isRightlyHeld(String error) {
    return error.contains("is held") && (error.startsWith("HSM") ? failedTrials : gceSetbacks) >= 3;
  }

  private UpdatePass newPass() {
    var report = new Reporter(log, true);
    var retry = new Retry(line::idle, random.split(), report::note);
    StateFile state = StateFile.open(folder, disk, report::warn);
    var printer = new ContentPrinter(log, ContentPrinter.Mode.NONE);
    return new UpdatePass(
        new Inquiry(catalog, retry),
        new Downloader(
            catalog, new ArtifactStore(folder.resolve("artifacts"), disk), retry, report),
        new HsmInstaller(new Mailbox(line, PATIENCE, random.split(), report::note), report),
        new GceInstaller(
            folder, disk, state, Optional.empty(), Optional.of(this::checkHealth), printer, report),
        state,
        releases.firstKeys(),
        report);
  }

  private Optional<String> checkHealth(Path unused, Version version) {
    if (healthChecksToFail > 0) {
      healthChecksToFail--;
      gceSetbacks++;
      return Optional.of("failed");
    }
    oracle.sawHealthy(version);
    return Optional.empty();
  }

  private void losePower() {
    gceSetbacks++;
    try {
      disk.losePower();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}

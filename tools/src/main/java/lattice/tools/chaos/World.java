package lattice.tools.chaos;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalTime;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import lattice.gce.board.WallTime;
import lattice.gce.hsm.HsmStatus;
import lattice.gce.hsm.mailbox.MailboxHsm;
import lattice.gce.http.Network;
import lattice.gce.pass.Origin;
import lattice.gce.pass.PassRequest;
import lattice.gce.pass.Preview;
import lattice.gce.pass.Updater;
import lattice.gce.pass.Updater.Clocks;
import lattice.gce.report.PassResult;
import lattice.gce.report.Reporter;
import lattice.gce.report.Wait;
import lattice.gce.service.Schedule;
import lattice.gce.service.Service;
import lattice.gce.state.Disk;
import lattice.hsm.wire.Fault.Effect;
import lattice.hsm.wire.Fault.Outage;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Home;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.ContentPrinter;
import lattice.mailbox.terminal.Terminal;

/**
 * One simulated device for a run: the real updater and firmware on simulated hardware, with a
 * release source and an operator.
 */
final class World {
  private static final Duration PATIENCE = Duration.ofSeconds(10);
  private static final Duration RESTART_LIMIT = Duration.ofMinutes(1);
  private static final Duration INTERVAL = Duration.ofMinutes(10);

  /** Enough for a restart that never comes, its three rollbacks, and some to spare. */
  private static final int MAX_SERVICE_PASSES = 8;

  /** Enough for a rollback, a retry and both releases, each with its restart. */
  private static final int MAX_FAULT_FREE_STARTS = 8;

  /**
   * How the device is set up.
   *
   * @param restarts whether its GCE releases run only after a restart
   * @param isService whether the updater is the service, and not one command for each pass
   */
  record DeviceSetup(
      boolean restarts, boolean isService, boolean usesHawkbit, boolean hasVersionCommand) {
    static DeviceSetup pick(Releases releases, RandomGenerator random) {
      boolean mayUseHawkbit = !releases.isSealed() && !releases.isUnprotected();
      return new DeviceSetup(
          random.nextBoolean(),
          random.nextBoolean(),
          random.nextBoolean() && mayUseHawkbit,
          random.nextBoolean());
    }
  }

  /** Wraps the updater's dependencies, so that a test can plant a bug in them. */
  interface Interceptor {
    Interceptor NONE = new Interceptor() {};

    default Updater.Platform platform(Updater.Platform real) {
      return real;
    }

    default HsmStatus status(HsmStatus real) {
      return real;
    }

    default Network network(Network real) {
      return real;
    }
  }

  private final SplittableRandom random;
  private final DeviceSetup setup;
  private final Path folder;
  private final Terminal log;
  private final Interceptor interceptor;
  private final Releases releases;
  private final FlakyServer server;
  private final MemoryHawkbit hawkbit = new MemoryHawkbit();
  private final ReportOracle reports;
  private HsmRig hsm;
  private GceRig gce;

  World(long seed, DeviceSetup setup, Path folder, Terminal log, Interceptor interceptor) {
    this.random = new SplittableRandom(seed);
    this.setup = setup;
    this.folder = folder;
    this.log = log;
    this.interceptor = interceptor;
    this.releases = Releases.of(seed);
    this.reports = new ReportOracle(this::hsm, this::gce, this::offersAll);
    this.server = new FlakyServer(releases, reports, random.split());
    this.hsm = new HsmRig(releases, server, random, log);
    this.gce = newGce("first");
    hawkbit.before = request -> server.mayBreak();
    hawkbit.after = hawkbit.before;
    hawkbit.onAttributes = reports::sawAttributes;
    hawkbit.onSuccess = reports::sawSuccess;
    clearFaults();
  }

  DeviceSetup setup() {
    return setup;
  }

  HsmRig hsm() {
    return hsm;
  }

  GceRig gce() {
    return gce;
  }

  VirtualLine line() {
    return hsm.line();
  }

  FlakyServer server() {
    return server;
  }

  MemoryHawkbit hawkbit() {
    return hawkbit;
  }

  boolean hasKeys() {
    return !releases.firstKeys().isEmpty();
  }

  /**
   * Whether the catalog's withdrawals apply. They do not under hawkBit, or while the device has a
   * copy of a USB stick's releases.
   */
  boolean followsCatalog() {
    return !setup.usesHawkbit() && !Files.exists(gce.folder().resolve("pending"));
  }

  /** Ends every fault. */
  void clearFaults() {
    clearFaultsExceptFullDisk();
    gce.disk().makeRoom();
    gce.board().restorePort();
  }

  /** Ends every fault, except that a full disk stays full. */
  void clearFaultsExceptFullDisk() {
    hsm.clearFaults();
    gce.disk().crashAtSync(0);
    gce.board().clearFaults();
    server.setFault(FlakyServer.ServerFault.NONE);
  }

  void replaceHsm() {
    note("a factory-new HSM is fitted");
    hsm = new HsmRig(releases, server, random, log);
    clearFaults();
  }

  /**
   * Replaces the GCE with a factory-new one. It trusts the retired key again, and must learn of the
   * key change before it installs anything.
   */
  void wipeGce() {
    note("the GCE's card is written anew, and the catalog offers a release with the retired key");
    gce = newGce("wiped");
    server.offer(releases.withForgery());
    Oracle.require(
        start(false).filter(error -> error.startsWith("refused GCE")).isPresent(),
        "a release with the retired key was not refused");
    server.offer(releases);
  }

  Optional<String> start(boolean retry) {
    return start(new PassRequest(/* byHand= */ true, retry, /* now= */ false, Optional.empty()));
  }

  /**
   * Runs an updater process. A command makes one pass. The service goes on while it waits for a
   * restart that does not come. Returns the last error.
   */
  Optional<String> start(PassRequest request) {
    assignInHawkbit();
    gce.board().sawRequest(request);
    Optional<String> error;
    try {
      var process = new GceProcess();
      error = process.pass(Optional.of(request));
      for (int passes = 1;
          passes < MAX_SERVICE_PASSES && process.awaitsRestartThatNeverComes();
          passes++) {
        line().idle(RESTART_LIMIT);
        Optional<String> earlier = error;
        error = process.pass(Optional.empty()).or(() -> earlier);
      }
      if (setup.restarts() && gce.oracle().hasOpenInstall()) {
        boot();
      }
    } catch (GcePowerLoss crash) {
      error = Optional.of(Failure.describe(crash)).filter(lost -> !gce.board().restartIsDue());
      boot();
    }
    gce.oracle().check();
    gce.seals().check();
    return error;
  }

  /** Runs {@code check}, which must change nothing. */
  void check() {
    assignInHawkbit();
    long changes = gce.disk().changes() + hawkbit.changes;
    try {
      var process = new GceProcess();
      reports.beginPass();
      var answered = new AtomicBoolean();
      Preview preview =
          process.updater.check(
              () -> {
                HsmStatus status =
                    interceptor.status(MailboxHsm.statusOf(process.mailbox.status()));
                answered.set(true);
                return status;
              });
      reports.sawPreview(preview, answered.get());
    } catch (Failure e) {
      log.error(e.getMessage());
    } catch (GcePowerLoss crash) {
      boot();
    }
    Oracle.require(changes == gce.disk().changes() + hawkbit.changes, "check changed something");
  }

  /**
   * The operator ends an open install by hand, with the old release or the new, and records that
   * with {@code set-version}. If the command fails, the faults are removed and it is run again.
   */
  void repairByHand(boolean withNewRelease) {
    Version version = gce.oracle().beginRepair(withNewRelease);
    note("the operator installs GCE " + version + " by hand, and runs set-version");
    gce.board().installByHand(releases.artifact(App.GCE, version).orElse(Bytes.EMPTY));
    try {
      new GceProcess().updater.setVersion(version);
    } catch (Failure | GcePowerLoss e) {
      log.error(Failure.describe(e));
      boot();
      clearFaults();
      new GceProcess().updater.setVersion(version);
    }
    gce.oracle().checkRepaired(version);
  }

  /**
   * The operator gives the service a USB stick outside the safe time, and takes it out again. If
   * the pass says that it waits, the releases must install with no stick and no catalog.
   */
  void updateFromStick() {
    note("the operator updates from a USB stick, outside the safe time");
    Path stick = folder.resolve("stick");
    server.copyTo(stick);
    gce.board().closeSafeTime();
    boolean waits =
        start(PassRequest.BY_HAND.from(Optional.of(stick))).isEmpty() && !gce.disk().isFull();
    try {
      Disk.REAL.prune(stick, entry -> false);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    if (waits) {
      boot();
      server.offer(releases.withNone());
      finishWithoutFaults();
      server.offer(releases);
    }
  }

  /**
   * The bootloader goes back to the release before, long after the commit. Returns whether it
   * could.
   */
  boolean fallBack() {
    Optional<Version> before =
        setup.restarts() && setup.hasVersionCommand() ? gce.oracle().fallBack() : Optional.empty();
    before.ifPresent(
        version -> {
          note("fault: the bootloader falls back to GCE " + version);
          gce.board().installByHand(releases.artifact(App.GCE, version).orElse(Bytes.EMPTY));
          boot();
        });
    return before.isPresent();
  }

  /** Removes all faults. The update must then finish, and survive a power cycle. */
  void finishWithoutFaults() {
    clearFaults();
    line().idle(PATIENCE);
    boolean mayFail = gce.oracle().hasOpenInstall() || gce.oracle().isBehindTheSystem();
    boolean takesLonger = setup.restarts() || setup.usesHawkbit();
    for (int cycle = 0; cycle < 2; cycle++) {
      for (int starts = 1; starts <= (takesLonger ? MAX_FAULT_FREE_STARTS : 1); starts++) {
        Optional<String> error =
            start(false)
                .flatMap(first -> isHoldJustified(first) ? start(true) : Optional.of(first));
        boolean excused =
            mayFail
                && setup.restarts()
                && starts <= 2
                && error
                    .filter(text -> text.matches("(cannot apply GCE|the GCE has fallen back).*"))
                    .isPresent();
        Oracle.require(error.isEmpty() || excused, "with no fault left, " + error.orElse(""));
        if (error.isEmpty() && reports.isAllInstalled() && hawkbit.active().isEmpty()) {
          break;
        }
      }
      line().device().inject(new Outage(Effect.CUT_POWER, Duration.ofMillis(1)));
      boot();
    }
    checkFinished();
  }

  void checkFinished() {
    hsm.oracle().checkFinished();
    gce.oracle().checkFinished(gce.board().running());
    for (MemoryHawkbit.Job job : hawkbit.jobs) {
      Oracle.require(!job.isActive(), "hawkBit never heard how its action ended");
      Oracle.require(
          job.status != MemoryHawkbit.ActionStatus.ERROR
              || job.lastMessage().matches(".* is held.*|refused GCE 9.*"),
          "hawkBit's action failed for no lasting cause");
    }
  }

  void note(String text) {
    log.note(text);
  }

  /** Whenever hawkBit has no open action, the operator assigns the releases again. */
  private void assignInHawkbit() {
    if (setup.usesHawkbit() && hawkbit.active().isEmpty()) {
      hawkbit.assign(server.releases().index(), server.releases()::artifact);
    }
  }

  private boolean offersAll() {
    return setup.usesHawkbit() ? hawkbit.active().isPresent() : server.offersAll();
  }

  /**
   * A release may be held, or a rollback given up, only after three failures that the updater did
   * not cause. Both need the operator's retry.
   */
  private boolean isHoldJustified(String error) {
    int externalFailures =
        error.startsWith("HSM")
            ? hsm.failedTrials()
            : gce.board().externalFailures() + gce.disk().refusedWrites();
    return (error.contains("is held") || error.startsWith("the version command"))
        && externalFailures >= 3;
  }

  private GceRig newGce(String name) {
    return GceRig.in(
        folder.resolve(name),
        releases,
        server,
        () -> hsm.oracle(),
        setup,
        () -> line().nowNanos(),
        random);
  }

  private void boot() {
    note("the GCE boots");
    gce.board().boot();
  }

  /** What the updater has in memory, which a restart or a power cut takes away. */
  private final class GceProcess {
    private final Mailbox mailbox;
    private final Updater updater;
    private final Service service;

    GceProcess() {
      var report = new Reporter(log, true);
      report.follow(reports::sawEvent);
      line().unplugWhile(gce.board()::lacksPort);
      mailbox = new Mailbox(line(), PATIENCE, random.split(), report::note);
      Origin origin =
          setup.usesHawkbit()
              ? new Origin.Hawkbit(interceptor.network(hawkbit), Runnable::run, false)
              : new Origin.Catalog(interceptor.network(server));
      var config =
          new Updater.Config(
              gce.folder(),
              origin,
              releases.firstKeys(),
              releases.isSealed() ? List.of(SealPublisher.PUBLIC_KEY) : List.of(),
              Optional.of("device"),
              Optional.empty(),
              Optional.empty(),
              RESTART_LIMIT);
      var clocks =
          new Clocks(
              line()::nowNanos,
              line()::idle,
              () -> SealPublisher.NOW,
              () -> new WallTime(LocalTime.NOON, "UTC"));
      var platform =
          new Updater.Platform(
              gce.disk(),
              new MailboxHsm(mailbox, Releases::payload, report),
              gce::board,
              clocks,
              random.split());
      var printer = new ContentPrinter(log, ContentPrinter.Mode.NONE);
      updater = new Updater(config, interceptor.platform(platform), printer, report);
      service =
          new Service(
              updater, new Schedule(INTERVAL, true, random.split()), report, line()::nowNanos);
    }

    /** The pass that was asked for, or else the service's own. Returns its error. */
    Optional<String> pass(Optional<PassRequest> asked) {
      Oracle.require(asked.isPresent() || service.isDue(), "the service waits past its limit");
      reports.beginPass();
      PassResult result =
          setup.isService() ? service.runPass(asked) : updater.update(asked.orElseThrow());
      Optional<String> error = result.failure().map(Failure::getMessage);
      error.filter(any -> !setup.isService()).ifPresent(log::error);
      reports.sawResult(result);
      if (error.orElse("").contains("the HSM answered before")) {
        gce.board().countExternalFailure();
      }
      return error;
    }

    boolean awaitsRestartThatNeverComes() {
      return setup.isService()
          && updater.latest().waitsFor(Wait.Cause.RESTART)
          && !gce.board().restartIsDue();
    }
  }

  /** A GCE fresh from the factory: its disk and its system, with its oracles watching. */
  record GceRig(Path folder, GceOracle oracle, SealOracle seals, FlakyDisk disk, FlakyBoard board) {
    static GceRig in(
        Path folder,
        Releases releases,
        FlakyServer server,
        Supplier<HsmOracle> hsm,
        DeviceSetup setup,
        LongSupplier clock,
        SplittableRandom random) {
      Path system = Home.createPrivate(folder).resolve("system");
      var files = new FileCache();
      var oracle = new GceOracle(releases, folder, system, files, hsm, server::hasWithdrawn);
      var disk = new FlakyDisk(folder, files, random.split(), oracle::check);
      var board = new FlakyBoard(system, disk, oracle, releases, setup, clock, random.split());
      return new GceRig(folder, oracle, new SealOracle(folder), disk, board);
    }
  }
}

package lattice.gce.pass;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.InstantSource;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import lattice.gce.board.Commands;
import lattice.gce.board.GceInstaller;
import lattice.gce.board.ReleaseStore;
import lattice.gce.board.RestartTimer;
import lattice.gce.board.RunningVersion;
import lattice.gce.board.SafeTime;
import lattice.gce.board.WallTime;
import lattice.gce.board.Window;
import lattice.gce.fetch.ArtifactStore;
import lattice.gce.fetch.DiskBudget;
import lattice.gce.fetch.Downloader;
import lattice.gce.fetch.RefusedDownload;
import lattice.gce.hsm.Hsm;
import lattice.gce.hsm.HsmStatus;
import lattice.gce.hsm.HsmUpdater;
import lattice.gce.http.Retry;
import lattice.gce.report.PassResult;
import lattice.gce.report.Reporter;
import lattice.gce.source.Source;
import lattice.gce.source.seal.SealVerifier;
import lattice.gce.source.seal.SealedSource;
import lattice.gce.source.seal.SeenSeals;
import lattice.gce.state.Attempt;
import lattice.gce.state.Disk;
import lattice.gce.state.History;
import lattice.gce.state.State;
import lattice.gce.state.StateFile;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.PublicKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.ContentPrinter;

/**
 * Wires a pass, runs it, and gives its result to the source and the history. The commands, the
 * service, chaos and the tests all go through this class. It lives as long as its process, and each
 * pass starts from the state on disk.
 */
public final class Updater {
  /**
   * What the operator has configured.
   *
   * @param folder the GCE's folder in the home
   * @param deviceId in place of the stored random one
   * @param restartLimit how long a restart may take to come
   */
  public record Config(
      Path folder,
      Origin origin,
      TrustedKeys keys,
      List<PublicKey> sealKeys,
      Optional<String> deviceId,
      Optional<Hardware> hardware,
      Optional<Window> window,
      Duration restartLimit) {}

  /** What it runs on: the real board, or a simulated one. Each pass gets its own commands. */
  public record Platform(
      Disk disk, Hsm hsm, Supplier<Commands> commands, Clocks clocks, RandomGenerator random) {}

  /** The monotonic clock and waiting on it, the date, and the local time of day. */
  public record Clocks(
      LongSupplier nanos, Consumer<Duration> pause, InstantSource date, Supplier<WallTime> local) {
    public static final Clocks REAL =
        new Clocks(Clock::nowNanos, Clock::pause, InstantSource.system(), WallTime::now);
  }

  /** The parts of one pass that are needed after it. */
  private record Wiring(UpdatePass pass, Source source, GceInstaller gce) {}

  private final Config config;
  private final Platform platform;
  private final ContentPrinter printer;
  private final Reporter report;
  private final DiskBudget disk;
  private final ArtifactStore artifacts;
  private final History history;
  private final RestartTimer restart;
  private final RefusedDownload refused;
  private final Semaphore idle = new Semaphore(1);

  private volatile Supplier<PassResult> latest = () -> PassResult.NOTHING;
  private volatile Optional<Attempt> lastAttempt = Optional.empty();
  private Optional<Duration> askedInterval = Optional.empty();

  public Updater(Config config, Platform platform, ContentPrinter printer, Reporter report) {
    this.config = config;
    this.platform = platform;
    this.printer = printer;
    this.report = report;
    this.disk = new DiskBudget(config.folder(), platform.disk());
    this.artifacts = ArtifactStore.in(config.folder(), platform.disk(), report::warn);
    this.history = new History(config.folder(), disk);
    this.restart = new RestartTimer(config.restartLimit(), platform.clocks().nanos());
    this.refused = new RefusedDownload(platform.clocks().nanos());
  }

  /** Runs one pass and records it. A failure is part of the result, and a stop is thrown. */
  public PassResult update(PassRequest request) {
    idle.acquireUninterruptibly();
    try {
      latest = () -> PassResult.NOTHING;
      PassResult result = runAndRecord(request);
      latest = () -> result;
      report.endPass();
      if (result.stopped()) {
        throw new StoppedException();
      }
      return result;
    } finally {
      idle.release();
    }
  }

  /** What a pass would do. It needs no lock, and stores and sends nothing. */
  public Preview check(Supplier<HsmStatus> hsmNow) {
    StateFile state = StateFile.inMemory(config.folder(), report::warn);
    return wire(PassRequest.BY_HAND, state, Optional.empty()).pass().check(hsmNow);
  }

  /** Does what {@code set-version} does, between two passes. */
  public void setVersion(Version version) {
    if (!idle.tryAcquire()) {
      throw Kind.STORAGE.because("gce-updater is in the middle of a pass; try again after it");
    }
    try {
      GceInstaller.setVersion(config.folder(), disk, version, report::warn);
    } finally {
      idle.release();
    }
  }

  /** Opens the state, and returns the configured device id or else the stored one. */
  public String deviceId() {
    String stored = openState().get().deviceId();
    return config.deviceId().orElse(stored);
  }

  /** Where the service keeps a release folder that waits for the safe time. */
  public PendingFolder pendingFolder() {
    return new PendingFolder(config.folder().resolve("pending"), artifacts, platform.disk());
  }

  /** The keys of {@code --trust-key}, which a release may have replaced. */
  public TrustedKeys configuredKeys() {
    return config.keys();
  }

  /** The result of the pass that is running, so far; or else that of the last one. */
  public PassResult latest() {
    return latest.get();
  }

  /** The last pass of this process, as the history has it. */
  public Optional<Attempt> lastAttempt() {
    return lastAttempt;
  }

  /** How long the configured source wants between passes, if it has said. */
  public Optional<Duration> askedInterval() {
    return askedInterval;
  }

  public boolean isBusy() {
    return idle.availablePermits() == 0;
  }

  private PassResult runAndRecord(PassRequest request) {
    Wiring parts;
    try {
      parts = wire(request, openState(), Optional.of(disk));
    } catch (RuntimeException | VirtualMachineError | LinkageError e) {
      PassResult result = PassResult.NOTHING.endedBy(e);
      addToHistory(result);
      return result;
    }
    latest = parts.pass()::result;

    PassResult result;
    try (Reporter.Following progress = report.followProgress(parts.source()::progress)) {
      result = parts.pass().run();
    }

    // The history comes first, since a restart that the pass has asked for may come at any moment.
    if (addToHistory(result)) {
      finish(() -> result.failedRelease().ifPresent(parts.gce()::failureIsRecorded));
    }
    if (!result.stopped()) {
      finish(() -> parts.source().report(result, parts.pass().snapshot().inventory()));
    }
    askedInterval = parts.source().interval().or(() -> askedInterval);
    return result;
  }

  /** The result stands whatever goes wrong after the pass, and the next pass makes up for it. */
  private void finish(Runnable step) {
    try {
      step.run();
    } catch (StoppedException e) {
      throw e;
    } catch (RuntimeException | VirtualMachineError | LinkageError e) {
      report.warn(Failure.of(e).getMessage());
    }
  }

  /** An unfinished download gives way to the reserve, without which nothing could be recorded. */
  private StateFile openState() {
    if (!disk.fillReserve()) {
      artifacts.deleteUnfinishedDownloads();
      disk.fillReserve();
    }
    return StateFile.open(config.folder(), disk, report::warn);
  }

  /** Without {@code records}, the source stores nothing and tells its server nothing. */
  private Wiring wire(PassRequest request, StateFile state, Optional<Disk> records) {
    Clocks clocks = platform.clocks();
    var retry = new Retry(clocks.pause(), platform.random(), report::note);
    Source source = openSource(request, state.get(), records);
    Commands commands = platform.commands().get();
    var store = new ReleaseStore(config.folder(), disk, report::warn);
    var gce = new GceInstaller(store, state, commands, platform.hsm(), restart, printer, report);
    var pass =
        new UpdatePass(
            request,
            config,
            state,
            new SourceQuery(source, retry, report),
            new Downloader(
                source,
                artifacts,
                refused.forPass(request.retry(), request.byHand()),
                retry,
                report),
            new SafeTime(config.window(), clocks.local(), commands),
            new HsmUpdater(platform.hsm(), artifacts, state, config.keys(), report),
            gce,
            new RunningVersion(commands, state, store, artifacts, report),
            report);
    return new Wiring(pass, source, gce);
  }

  private Source openSource(PassRequest request, State state, Optional<Disk> records) {
    String id = config.deviceId().orElse(state.deviceId());
    Origin origin = request.folder().<Origin>map(Origin.Requested::new).orElse(config.origin());
    Source source =
        origin.open(
            new Origin.Context(
                config.folder(),
                state,
                id,
                !config.sealKeys().isEmpty(),
                records,
                platform.clocks().nanos(),
                report::warn));
    if (config.sealKeys().isEmpty()) {
      return source;
    }
    var seen = new SeenSeals(config.folder(), records, report::warn);
    var verifier =
        new SealVerifier(config.sealKeys(), seen, platform.clocks().date(), report::warn);
    return new SealedSource(source, verifier, id);
  }

  private boolean addToHistory(PassResult result) {
    Attempt attempt = Attempt.of(result, platform.clocks().date().instant());
    lastAttempt = Optional.of(attempt);
    try {
      history.add(attempt);
      return true;
    } catch (IOException e) {
      report.warn("cannot add to the history: " + Failure.describe(e));
      return false;
    }
  }
}

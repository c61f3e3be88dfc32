package lattice.tools.chaos;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalTime;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import lattice.gce.HsmSide;
import lattice.gce.Identity;
import lattice.gce.Inquiry;
import lattice.gce.Orders;
import lattice.gce.RefusedDownload;
import lattice.gce.UpdatePass;
import lattice.gce.catalog.Catalog;
import lattice.gce.catalog.HttpCatalog;
import lattice.gce.download.ArtifactStore;
import lattice.gce.download.Downloader;
import lattice.gce.http.Retry;
import lattice.gce.install.GceInstaller;
import lattice.gce.install.HsmInstaller;
import lattice.gce.install.Restart;
import lattice.gce.install.Shelf;
import lattice.gce.report.Reporter;
import lattice.gce.state.StateFile;
import lattice.gce.time.SafeTime;
import lattice.hsm.wire.Fault.Effect;
import lattice.hsm.wire.Fault.Outage;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.host.Failure;
import lattice.mailbox.terminal.ContentPrinter;
import lattice.mailbox.terminal.Terminal;

/** One device, made of the real parts on simulated hardware, and its catalog. */
final class World {
  private static final Duration PATIENCE = Duration.ofSeconds(10);
  private static final Duration RESTART_LIMIT = Duration.ofMinutes(1);

  /** Enough for a rollback, a retry and both releases, each with its restart. */
  private static final int MAX_PEACEFUL_STARTS = 8;

  private final SplittableRandom random;
  private final Path folder;
  private final Terminal log;
  private final Releases releases;
  private final FlakyServer server;
  private final boolean restarts;
  private Supplier<Catalog> source;
  private HsmRig hsm;
  private GceRig gce;

  /** With {@code restarts}, its GCE releases run only after a restart. */
  World(long seed, boolean restarts, Path folder, Terminal log) {
    this.random = new SplittableRandom(seed);
    this.folder = folder;
    this.log = log;
    this.releases = Releases.of(seed);
    this.server = new FlakyServer(releases, random.split());
    this.source = this::catalogService;
    this.restarts = restarts;
    this.hsm = new HsmRig(releases, server, random, log);
    this.gce =
        GceRig.in(folder.resolve("gce"), releases, server, this::hsmOracle, restarts, random);
    calm();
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

  boolean hasKeys() {
    return !releases.firstKeys().isEmpty();
  }

  /** Each pass gets a new one of these, in place of the catalog service. */
  void takeReleasesFrom(Supplier<Catalog> other) {
    source =
        () -> {
          server.turn(FlakyServer.Mood.HONEST); // or the oracles would heed its withdrawals
          return other.get();
        };
  }

  /** Ends every fault. */
  void calm() {
    hsm.calm();
    gce.calm();
    server.turn(FlakyServer.Mood.HONEST);
  }

  void replaceHsm() {
    note("a factory-new HSM is fitted");
    hsm = new HsmRig(releases, server, random, log);
    calm();
  }

  /**
   * The GCE then trusts the retired key again, and must find that out before it installs anything.
   */
  void wipeGce() {
    note("the GCE's card is written anew, and the catalog offers a release with the retired key");
    gce = GceRig.in(folder.resolve("wiped"), releases, server, this::hsmOracle, restarts, random);
    server.offer(releases.withForgery());
    Oracle.require(
        start(false).filter(error -> error.startsWith("refused GCE")).isPresent(),
        "a release with the retired key was not refused");
    server.offer(releases);
  }

  /**
   * Runs an updater process, which lasts until any restart that it asks for. Returns its last
   * error.
   */
  Optional<String> start(boolean retry) {
    var restart = new Restart(RESTART_LIMIT, line()::nowNanos);
    Optional<String> error;
    try {
      error = pass(restart, retry);
      for (int passes = 0; passes < 2 && gce.oracle().hasOpenInstall() && restarts; passes++) {
        line().idle(gce.board().restartIsDue() ? Duration.ZERO : RESTART_LIMIT);
        Optional<String> earlier = error;
        error = pass(restart, false).or(() -> earlier);
      }
      if (restarts && gce.oracle().hasOpenInstall()) {
        boot();
      }
    } catch (Crash crash) {
      error = Optional.of(Failure.describe(crash)).filter(lost -> !gce.board().restartIsDue());
      boot();
    }
    gce.oracle().check();
    gce.seals().check();
    return error;
  }

  /** With the faults gone, the update must finish, and stay so after a power cycle. */
  void finishInPeace() {
    calm();
    line().idle(PATIENCE);
    boolean mayFail = gce.oracle().hasOpenInstall();
    for (int cycle = 0; cycle < 2; cycle++) {
      for (int starts = 1; starts <= (restarts ? MAX_PEACEFUL_STARTS : 1); starts++) {
        Optional<String> error =
            start(false).flatMap(first -> isRightlyHeld(first) ? start(true) : Optional.of(first));
        boolean excused =
            mayFail
                && restarts
                && starts <= 2
                && error.filter(text -> text.startsWith("cannot apply GCE")).isPresent();
        Oracle.require(error.isEmpty() || excused, "with no fault left, " + error.orElse(""));
        if (error.isEmpty() && gce.oracle().isNewest() && !gce.oracle().hasOpenInstall()) {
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
    try {
      gce.oracle().checkFinished(gce.board().running());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  void note(String text) {
    log.note(text);
  }

  /** Only three setbacks to one app excuse a hold, which then takes a person's retry. */
  private boolean isRightlyHeld(String error) {
    return error.contains("is held")
        && (error.startsWith("HSM") ? hsm.failedTrials() : gce.board().setbacks()) >= 3;
  }

  private Optional<String> pass(Restart restart, boolean retry) {
    var report = new Reporter(log, true);
    try {
      newPass(restart, report)
          .run(new Orders(/* byHand= */ true, retry, /* now= */ false, Optional.empty()));
      Oracle.require(
          report.waiting().isPresent() || !gce.oracle().hasOpenInstall(),
          "a pass succeeded with an install open");
      return Optional.empty();
    } catch (Failure failure) {
      log.error(failure.getMessage());
      return Optional.of(failure.getMessage());
    }
  }

  private UpdatePass newPass(Restart restart, Reporter report) {
    var retry = new Retry(line()::idle, random.split(), report::note);
    Catalog catalog = source.get();
    var artifacts = new ArtifactStore(gce.folder().resolve("artifacts"), gce.disk(), report::warn);
    var mailbox = new Mailbox(line(), PATIENCE, random.split(), report::note);
    StateFile state = StateFile.open(gce.folder(), gce.disk(), report::warn);
    return new UpdatePass(
        new Inquiry(catalog, retry, report),
        new Downloader(catalog, artifacts, retry, report),
        new RefusedDownload(),
        new SafeTime(Optional.empty(), () -> LocalTime.NOON, gce.board(), PATIENCE),
        new HsmSide(
            new HsmInstaller(mailbox, report),
            artifacts,
            state,
            new Identity(releases.firstKeys(), Optional.empty()),
            report),
        new GceInstaller(
            new Shelf(gce.folder(), gce.disk(), report::warn),
            state,
            gce.board(),
            restart,
            new ContentPrinter(log, ContentPrinter.Mode.NONE),
            report),
        report);
  }

  private Catalog catalogService() {
    var service = new HttpCatalog(server, "");
    return releases.guard() == Releases.Guard.SEAL
        ? gce.seals().guard(service, gce.disk())
        : service;
  }

  private HsmOracle hsmOracle() {
    return hsm.oracle();
  }

  private void boot() {
    note("the GCE boots");
    try {
      gce.board().boot();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}

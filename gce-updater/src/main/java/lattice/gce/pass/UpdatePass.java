package lattice.gce.pass;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import lattice.gce.board.GceInstaller;
import lattice.gce.board.RunningVersion;
import lattice.gce.board.SafeTime;
import lattice.gce.fetch.Downloader;
import lattice.gce.fetch.Release;
import lattice.gce.hsm.Hsm;
import lattice.gce.hsm.HsmStatus;
import lattice.gce.hsm.HsmUpdater;
import lattice.gce.report.PassResult;
import lattice.gce.report.ReleaseFailure;
import lattice.gce.report.Reporter;
import lattice.gce.report.Wait;
import lattice.gce.source.Source;
import lattice.gce.source.Target;
import lattice.gce.state.KeyState;
import lattice.gce.state.StateFile;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/**
 * One pass of the updater: ask, plan, verify, fetch, apply, record. Only this class decides what
 * comes next. It may be killed at any instant, since the next pass starts from what the HSM and the
 * disk then say. {@link InstallTable} has what applying a GCE release consists of.
 */
final class UpdatePass {
  /** A source that keeps changing its offer does not keep the pass going for ever. */
  private static final int MAX_NEW_PLANS = 16;

  private final PassRequest request;
  private final Updater.Config config;
  private final StateFile state;
  private final Source source;
  private final SourceQuery query;
  private final Downloader downloader;
  private final SafeTime safeTime;
  private final HsmUpdater hsm;
  private final GceInstaller gce;
  private final RunningVersion system;
  private final Reporter report;

  /** The steps of the plan that are downloaded and verified, by name. */
  private final Map<String, Release> verified = new HashMap<>();

  private Optional<HsmStatus> hsmStatus = Optional.empty();
  private Optional<Failure> hsmAbsence = Optional.empty();
  private Optional<Failure> gceUnknown = Optional.empty();
  private Optional<Version> gceUnrecorded = Optional.empty();
  private boolean gceIsKnown;
  private Plan plan = Plan.EMPTY;
  private int newPlans;
  private volatile PassResult result = PassResult.NOTHING;

  UpdatePass(
      PassRequest request,
      Updater.Config config,
      StateFile state,
      SourceQuery query,
      Downloader downloader,
      SafeTime safeTime,
      HsmUpdater hsm,
      GceInstaller gce,
      RunningVersion system,
      Reporter report) {
    this.system = system;
    this.request = request;
    this.config = config;
    this.state = state;
    this.source = query.source();
    this.query = query;
    this.downloader = downloader;
    this.safeTime = safeTime;
    this.hsm = hsm;
    this.gce = gce;
    this.report = report;
  }

  /**
   * Brings the HSM and the GCE up to date, or as far as is safe now. A failure ends the pass, and
   * the next pass tries that release again.
   */
  PassResult run() {
    try {
      update();
    } catch (RuntimeException | VirtualMachineError | LinkageError e) {
      result = result.endedBy(e);
    }
    return result;
  }

  private void update() {
    // An install that is open comes first, and nothing follows one that waits for a restart.
    record(gce.resume(request.retry()));
    if (result.waitsFor(Wait.Cause.RESTART)) {
      return;
    }

    // The snapshot and the first plan. So far, check() does the same without changing anything.
    readGce(system::record);
    readHsm(this::settleHsm);
    if (request.retry()) {
      liftHolds();
    }
    Plan first = ask();
    followKeyChanges(first);
    adopt(first);

    while (!plan.isEmpty() && takeNextStep()) {
      adopt(ask());
    }

    requireNothingLeftOut();
    if (result.waiting().isEmpty()) {
      report.result("Up to date: " + snapshot());
    }
  }

  /**
   * Does the next thing that the plan's first step needs. The source is asked again after each, so
   * a release that is withdrawn during its download is not installed. Returns false if the pass
   * must wait.
   */
  private boolean takeNextStep() {
    Target step = plan.first();
    if (plan.constraints().awaitsConsent()
        && waitForSafeTime(step).isEmpty()
        && source.consent(snapshot().inventory())) {
      return true;
    }

    Release release = verified.get(step.name());
    if (release == null) {
      fetchAndVerify(step, snapshot());
      return true;
    }

    Optional<Wait> wait = waitForSafeTime(step).or(() -> plan.constraints().pause(step));
    result = result.waitingFor(wait);
    if (wait.isPresent()) {
      report.waiting(wait.get());
      return !fetchLaterSteps();
    }

    source.installing(step);
    apply(release);
    verified.remove(step.name());
    plan = plan.rest();
    return !result.waitsFor(Wait.Cause.RESTART);
  }

  /**
   * Verifies the manifest, downloads the artifact, and verifies its bytes. A release that has
   * failed three times is held, and refused here. Returns false if the download went wrong in a way
   * that a changed offer would explain. That is a failure only if the source offers the same
   * release again.
   */
  private boolean fetchAndVerify(Target step, Snapshot device) {
    if (device.keys().isEmpty()) {
      report.warn("did not verify " + step.name() + ": no key is trusted (see --trust-key)");
    } else if (device.hasReplacedKeys()) {
      report.noteOnce(
          "verifying " + step.name() + " with the keys that a release put in place of --trust-key");
    }
    try {
      Verifier verifier = Verifier.admit(device, step);
      Optional<Release> release = downloader.fetch(verifier.target(), verifier::verify);
      release.ifPresent(good -> verified.put(step.name(), good));
      return release.isPresent();
    } catch (Failure e) {
      throw e.kind() == Kind.CATALOG ? e : new ReleaseFailure(step.name(), e);
    }
  }

  /** While a step waits, the rest are downloaded, so that the safe time goes to installing. */
  private boolean fetchLaterSteps() {
    Snapshot device = snapshot();
    for (Target step : plan.steps()) {
      if (!verified.containsKey(step.name()) && !fetchAndVerify(step, device)) {
        return false;
      }
      device = device.after(step);
    }
    return true;
  }

  /** The HSM confirms its release after a trial boot, and the GCE after its health check. */
  private void apply(Release release) {
    String name = release.manifest().name();
    state.update(now -> now.withHolds(holds -> holds.withoutRetryOf(name)));
    if (release.manifest().app() == App.GCE) {
      record(gce.install(release, /* hsmAnswers= */ hsmAbsence.isEmpty()));
      return;
    }
    try {
      hsmStatus = Optional.of(hsm.install(hsmStatus.orElseThrow(), release));
    } catch (ReleaseFailure e) {
      readHsm(hsm::status); // the chip has counted the failure, which may hold the release
      throw e;
    }
    result = result.applying(name);
    hsm.record(hsmStatus.orElseThrow());
  }

  private void record(GceInstaller.Outcome install) {
    install.committed().ifPresent(version -> result = result.applying(App.GCE + " " + version));
    result = result.waitingFor(install.restart());
    if (Thread.currentThread().isInterrupted()) {
      throw new StoppedException();
    } else if (install.failure().isPresent()) {
      throw install.failure().get();
    }
  }

  /** The first half of a pass: the same snapshot and the same plan, and nothing is changed. */
  Preview check(Supplier<HsmStatus> hsmNow) {
    readGce(system::preview);
    readHsm(() -> hsm.preview(hsmNow.get()));
    hsmAbsence.ifPresent(
        absence ->
            report.warn(
                "the HSM does not answer, so this plan starts from %s, its version when last seen"
                    .formatted(state.get().hsm().orElseThrow())));
    Optional<HsmStatus> repairable = hsmStatus.filter(hsm::canRepair);
    repairable.ifPresent(damaged -> hsmStatus = Optional.of(damaged.repaired()));
    plan = planNow();
    query.notePassedOver(snapshot());
    followKeyChanges(plan);
    return Preview.of(snapshot(), repairable.map(HsmStatus::confirmed), plan);
  }

  /** The running system outranks the record. Recording a fallback ends the pass, as a failure. */
  private void readGce(Consumer<Version> onOtherVersion) {
    try {
      gceUnrecorded = system.ifDifferent();
    } catch (Failure e) {
      gceUnknown = Optional.of(e);
      return;
    }
    gceIsKnown = true;
    gceUnrecorded.ifPresent(onOtherVersion);
    gceUnrecorded = Optional.empty();
  }

  /** The pass that confirms a release has applied it, whichever pass sent it. */
  private HsmStatus settleHsm() {
    Hsm.Settled settled = hsm.settle();
    settled.updatedTo().ifPresent(version -> result = result.applying(App.HSM + " " + version));
    return hsm.repairAndRecord(settled.status());
  }

  /** An HSM that has been seen before may be away. The GCE can still be updated without it. */
  private void readHsm(Supplier<HsmStatus> read) {
    try {
      hsmStatus = Optional.of(read.get());
    } catch (Failure e) {
      hsmAbsence = Optional.of(e).filter(failure -> failure.kind() == Kind.HSM);
      if (hsmAbsence.isEmpty() || state.get().hsm().isEmpty()) {
        throw e;
      }
    }
  }

  /** Asks the source, and plans. It fails if the HSM is away and has a step to take. */
  private Plan ask() {
    Plan offered;
    try {
      offered = planNow();
    } catch (Failure e) {
      hsmAbsence.ifPresent(absence -> report.warn(e.getMessage()));
      throw hsmAbsence.orElse(e);
    }
    if (hsmAbsence.isPresent() && offered.has(App.HSM)) {
      throw hsmAbsence.get();
    }
    if (offered.constraints().liftsHolds()) {
      liftHolds();
    }
    return offered;
  }

  /** No GCE release is installed on a system whose version is unknown. */
  private Plan planNow() {
    Plan offered = query.plan(snapshot());
    return gceUnknown.map(offered::withoutGce).orElse(offered);
  }

  /** Each held release gets one more try, which is stored until that release is offered. */
  private void liftHolds() {
    List<String> held = snapshot().health().held();
    state.update(now -> now.withHolds(holds -> holds.retrying(held)));
  }

  /** Before anything is verified, the GCE catches up with keys that the HSM has replaced. */
  private void followKeyChanges(Plan offered) {
    KeyState keys = query.followKeyChanges(snapshot(), offered);
    state.update(now -> now.withKeys(keys));
  }

  /** Makes this the plan, announces it if it is new, and deletes the downloads that it lacks. */
  private void adopt(Plan next) {
    if (!plan.isEmpty() && (next.isEmpty() || !next.first().isSameRelease(plan.first()))) {
      report.note("the catalog has changed its offer of " + plan.first().name());
      result = result.waitingFor(Optional.empty());
    }
    if (!plan.includes(next)) {
      if (++newPlans > MAX_NEW_PLANS) {
        throw Kind.CATALOG.because(
            "the catalog still offers more after " + MAX_NEW_PLANS + " rounds");
      }
      if (hsmAbsence.isPresent()) {
        report.warn(
            "the HSM does not answer, and no step of its own is due; updating the GCE alone");
      }
      report.note("plan: " + String.join(", ", next.names()));
      result = result.planning(next.names());
    }
    if (!(plan.includes(next) && next.includes(plan))) {
      verified.clear(); // each was verified for the device as the steps before it would leave it
    }
    plan = next;
    if (!plan.constraints().keepsDownloads()) {
      downloader.keepOnly(plan.steps());
    }
  }

  /** {@code --now} overrides the device's own safe time, and never the source's pause. */
  private Optional<Wait> waitForSafeTime(Target step) {
    return request.now() ? Optional.empty() : safeTime.waitOf(step);
  }

  /** Fails for whatever has kept a part of the device from being brought up to date. */
  private void requireNothingLeftOut() {
    Optional<Failure> hsmFault = hsmStatus.flatMap(HsmStatus::failure);
    if (hsmAbsence.isPresent()) {
      plan.fault().ifPresent(fault -> report.warn(fault.getMessage()));
      throw hsmAbsence.get();
    } else if (plan.fault().isPresent()) {
      throw plan.fault().get();
    } else if (hsmFault.isPresent() && !plan.has(App.HSM)) {
      throw hsmFault.get();
    } else if (!result.waitsFor(Wait.Cause.RESTART)) {
      gce.requireNoOpenInstall();
    }
  }

  /** The device as it is now, even if a full disk has kept the GCE's version out of the record. */
  Snapshot snapshot() {
    return new Snapshot(
        gceUnrecorded.map(state.get()::withGce).orElse(state.get()),
        hsmStatus,
        hsmAbsence.isPresent(),
        gceIsKnown,
        config.keys(),
        config.hardware());
  }

  /** The result so far, for other threads. */
  PassResult result() {
    return result;
  }
}

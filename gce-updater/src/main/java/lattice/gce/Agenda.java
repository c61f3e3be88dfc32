package lattice.gce;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.gce.catalog.Provisos;
import lattice.gce.catalog.Target;
import lattice.gce.download.ArtifactStore;
import lattice.gce.report.Reporter;
import lattice.gce.report.Wait;
import lattice.gce.state.ReleaseFailure;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/**
 * What one pass has left to do. It asks the catalog anew each time, since an offer can be
 * withdrawn.
 */
final class Agenda {
  /** A catalog that keeps changing its mind does not keep the pass going for ever. */
  private static final int MAX_ROUNDS = 16;

  private final Inquiry inquiry;
  private final HsmSide hsm;
  private final ArtifactStore artifacts;
  private final Reporter report;
  private Plan plan = new Plan(List.of(), Optional.empty(), Provisos.NONE);
  private int rounds;
  private boolean keysAreFollowed;

  Agenda(Inquiry inquiry, HsmSide hsm, ArtifactStore artifacts, Reporter report) {
    this.inquiry = inquiry;
    this.hsm = hsm;
    this.artifacts = artifacts;
    this.report = report;
  }

  /** What is due now. Any download that it does not need is dropped. */
  Plan askAndPlan() {
    ask();
    if (!plan.provisos().keepsDownloads()) {
      artifacts.keepOnlyDownloads(plan.steps());
    }
    return plan;
  }

  /**
   * The step as the catalog now describes it, unless it has been withdrawn, replaced or put off.
   */
  Optional<Target> askAgainFor(Target step) {
    int place = plan.steps().stream().map(Target::name).toList().indexOf(step.name());
    ReleaseFailure.blamingNone(this::ask);
    Optional<Target> now =
        plan.steps().stream().limit(place + 1L).filter(step::isSameRelease).findAny();
    if (now.isEmpty()) {
      report.note("the catalog has changed its offer of " + step.name());
      countRound();
    }
    return now;
  }

  /** No order overrides the source, and only the next pass can learn that it has relented. */
  Optional<Wait> holdOn(Target step) {
    return plan.provisos()
        .hold()
        .map(why -> step.name() + " is held back, since " + why)
        .map(reason -> new Wait(reason, Duration.ofDays(1), () -> false));
  }

  /** Fails for whatever has kept a part of the device from being brought up to date. */
  void checkNothingIsLeftOut() {
    hsm.absence()
        .flatMap(absence -> plan.fault())
        .ifPresent(fault -> report.warn(fault.getMessage()));
    Optional<Failure> fault = hsm.absence().or(plan::fault);
    if (fault.isPresent()) {
      throw fault.get();
    }
  }

  /** It fails if a step is the HSM's, and the HSM is away. */
  private void ask() {
    List<Target> before = plan.steps();
    try {
      plan = withRepair(inquiry.plan(hsm.standing().inventory()));
    } catch (Failure e) {
      hsm.absence().ifPresent(absence -> report.warn(e.getMessage()));
      throw hsm.absence().orElse(e);
    }
    if (hsm.absence().isPresent() && plan.has(App.HSM)) {
      throw hsm.absence().get();
    }
    if (!keysAreFollowed) {
      hsm.recordKeys(new KeyCatchUp(inquiry, report).follow(hsm.standing(), plan));
      keysAreFollowed = true;
    }
    if (!plan.steps().stream().allMatch(step -> before.stream().anyMatch(step::isSameRelease))) {
      announce();
    }
  }

  private void announce() {
    countRound();
    hsm.absence()
        .ifPresent(
            absence ->
                report.warn(
                    "the HSM does not answer, and no step of its own is due; updating the GCE alone"));
    report.planned(plan.steps().stream().map(Target::name).toList());
  }

  private void countRound() {
    if (++rounds > MAX_ROUNDS) {
      throw Kind.CATALOG.because("the catalog still offers more after " + MAX_ROUNDS + " rounds");
    }
  }

  /**
   * An HSM in recovery needs an image: one of the plan's, or else the catalog's copy of its own.
   */
  private Plan withRepair(Plan offered) {
    Optional<Version> damaged =
        hsm.standing().hsm().filter(Status::recovering).map(status -> status.confirmed().version());
    if (damaged.isEmpty() || offered.has(App.HSM)) {
      return offered;
    }
    Optional<Target> copy =
        inquiry.hsmReleases(hsm.standing().inventory()).stream()
            .filter(release -> release.version().equals(damaged.get()))
            .findAny();
    copy.ifPresent(release -> inquiry.catalog().vet(release.url()));
    return copy.isPresent()
        ? new Plan(
            Stream.concat(copy.stream(), offered.steps().stream()).toList(),
            offered.fault(),
            offered.provisos())
        : new Plan(
            offered.steps(),
            Optional.of(
                Kind.HSM.because(
                    "the HSM is in recovery, and the catalog has no HSM "
                        + damaged.get()
                        + " or later; publish one")),
            offered.provisos());
  }
}

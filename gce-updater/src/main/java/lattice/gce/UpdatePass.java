package lattice.gce;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import lattice.gce.catalog.PassListener;
import lattice.gce.catalog.Target;
import lattice.gce.download.Downloader;
import lattice.gce.install.GceInstaller;
import lattice.gce.install.Release;
import lattice.gce.report.Reporter;
import lattice.gce.report.Wait;
import lattice.gce.state.ReleaseFailure;
import lattice.gce.time.SafeTime;

/**
 * One pass of the updater: ask, plan, fetch, verify, apply, record. It may be killed at any
 * instant: the next pass starts from what the HSM and the disk then say.
 */
public record UpdatePass(
    Inquiry inquiry,
    Downloader downloader,
    Refusals refusals,
    SafeTime safeTime,
    HsmSide hsm,
    GceInstaller gce,
    Reporter report) {

  /** Brings both apps up to date, or as far as is safe now. */
  public void run(Orders orders) {
    new Witness(hsm, step -> ownWait(step, orders).isEmpty(), report)
        .attend(inquiry.catalog(), listener -> run(orders, listener));
  }

  private void run(Orders orders, PassListener listener) {
    gce.resume(orders.retry());
    if (gce.awaitsRestart()) {
      return;
    }
    hsm.greet();
    var agenda = new Agenda(inquiry, hsm, report);
    var supply = new Supply(downloader, refusals, agenda, orders);

    for (List<Target> plan = ask(agenda); !plan.isEmpty(); plan = ask(agenda)) {
      Target step = plan.get(0);
      Optional<Release> release = obtain(step, hsm.standing(), supply, orders);
      if (release.isEmpty()) {
        continue;
      }
      Optional<Wait> wait = ownWait(step, orders).or(() -> sourceWait(step, agenda));
      if (wait.isPresent()) {
        report.waitFor(wait.get());
        fetchAhead(plan, supply, orders);
        break;
      }
      listener.installing(step);
      ReleaseFailure.blaming(step.name(), () -> apply(release.get()));
      if (gce.awaitsRestart()) {
        break;
      }
    }

    agenda.checkNothingIsLeftOut();
    gce.checkIsWhole();
    if (report.waiting().isEmpty()) {
      report.result("Up to date: " + hsm.standing());
    }
  }

  private List<Target> ask(Agenda agenda) {
    List<Target> plan = agenda.ask();
    if (!agenda.provisos().keepsDownloads()) {
      downloader.artifacts().keepOnlyDownloads(plan);
    }
    return plan;
  }

  private Optional<Release> obtain(Target step, Standing device, Supply supply, Orders orders) {
    return ReleaseFailure.blaming(
        step.name(), () -> supply.obtain(step, admit(device, step, orders)));
  }

  private Optional<Wait> ownWait(Target step, Orders orders) {
    return orders.now() ? Optional.empty() : safeTime.waitOf(step);
  }

  /** No order overrides the source, and only the next pass can learn that it has relented. */
  private static Optional<Wait> sourceWait(Target step, Agenda agenda) {
    return agenda
        .provisos()
        .hold()
        .map(
            why ->
                new Wait(
                    step.name() + " is held back, since " + why, Duration.ofDays(1), () -> false));
  }

  private Verifier admit(Standing device, Target step, Orders orders) {
    if (device.keys().isEmpty()) {
      report.warn("did not verify " + step.name() + ": no key is trusted (see --trust-key)");
    } else if (!device.keys().equals(device.identity().keys())) {
      report.note(
          "verifying " + step.name() + " with the keys that a release put in place of --trust-key");
    }
    return Verifier.admit(device, step, orders.retry());
  }

  /** Each side records its release, once that has proved itself. */
  private void apply(Release release) {
    switch (release.manifest().app()) {
      case HSM -> hsm.install(release);
      case GCE -> gce.install(release);
    }
  }

  /**
   * Fetches and verifies the steps behind one that must wait, so that the safe time goes to
   * installing.
   */
  private void fetchAhead(List<Target> plan, Supply supply, Orders orders) {
    Standing device = hsm.standing().after(plan.get(0));
    for (Target step : plan.subList(1, plan.size())) {
      if (obtain(step, device, supply, orders).isEmpty()) {
        return;
      }
      device = device.after(step);
    }
  }
}

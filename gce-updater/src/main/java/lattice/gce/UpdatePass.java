package lattice.gce;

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
    RefusedDownload refused,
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
    var agenda = new Agenda(inquiry, hsm, downloader.artifacts(), report);
    var supply = new Supply(downloader, refused, agenda, orders, report);

    for (Plan plan = agenda.askAndPlan(); !plan.isEmpty(); plan = agenda.askAndPlan()) {
      Target step = plan.first();
      Optional<Release> release = supply.fetchAndVerify(step, hsm.standing());
      if (release.isEmpty()) {
        continue; // the offer has changed
      }
      Optional<Wait> wait = ownWait(step, orders).or(() -> agenda.holdOn(step));
      if (wait.isPresent()) {
        report.waitFor(wait.get());
        supply.fetchTheRest(plan, hsm.standing());
        break;
      }
      listener.installing(step);
      ReleaseFailure.blaming(step.name(), () -> applyAndRecord(release.get()));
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

  private Optional<Wait> ownWait(Target step, Orders orders) {
    return orders.now() ? Optional.empty() : safeTime.waitOf(step);
  }

  /** Each side records its release, once that has proved itself. */
  private void applyAndRecord(Release release) {
    switch (release.manifest().app()) {
      case HSM -> hsm.install(release);
      case GCE -> gce.install(release);
    }
  }
}

package lattice.gce.pass;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import lattice.gce.hsm.HsmImage;
import lattice.gce.hsm.HsmStatus;
import lattice.gce.http.Retry;
import lattice.gce.http.Retry.CatalogBusyException;
import lattice.gce.report.Reporter;
import lattice.gce.source.CatalogReply;
import lattice.gce.source.Inventory;
import lattice.gce.source.Source;
import lattice.gce.source.Target;
import lattice.gce.source.UnreadableEntry;
import lattice.gce.state.KeyState;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/** Asks a source, and makes a plan of as much of its reply as can be obeyed safely. */
record SourceQuery(Source source, Retry retry, Reporter report) {
  private static final int MAX_WARNINGS = 8;

  /** An HSM in recovery needs an image: one of the plan's, or else the source's copy of its own. */
  Plan plan(Snapshot device) {
    Plan offered = plan(device.inventory());
    Optional<HsmImage> damaged =
        device.hsm().filter(HsmStatus::inRecovery).map(HsmStatus::confirmed);
    if (damaged.isEmpty() || offered.has(App.HSM)) {
      return offered;
    }
    Version version = damaged.get().version();
    Optional<Target> copy =
        hsmReleases(device.inventory()).stream()
            .filter(release -> release.version().equals(version))
            .findAny();
    if (copy.isEmpty()) {
      return offered.failingWith(
          Kind.HSM.because(
              "the HSM is in recovery, and the catalog has no HSM "
                  + version
                  + " or later; publish one"));
    }
    source.vet(copy.get().url());
    return offered.startingWith(copy.get());
  }

  /**
   * The keys, with the changes that the HSM has been through and this GCE has missed, as after its
   * card was written anew. It searches before anything is installed, and once for each version that
   * the HSM is seen with. Only the keys in force can vouch for a change, so a source can at most
   * hide one.
   */
  KeyState followKeyChanges(Snapshot device, Plan plan) {
    KeyState known = device.state().keys();
    if (device.keys().isEmpty()
        || (plan.isEmpty() && known.checkedAt().equals(device.state().hsm()))) {
      return known;
    }
    try {
      KeyState followed = device.keysAfter(hsmReleases(device.inventory()));
      if (!followed.inForce(device.configuredKeys()).equals(device.keys())) {
        report.note(
            "following the change of keys in HSM "
                + followed.rotatedAt().orElseThrow()
                + ", which the HSM has been through");
      }
      return followed;
    } catch (CatalogBusyException e) {
      throw e;
    } catch (Failure e) {
      // A catalog need not answer for a version that no device has.
      report.warn("cannot look for earlier changes of keys: " + e.getMessage());
      return known;
    }
  }

  /** Names the newer releases that the device is not offered only because of its hardware id. */
  void notePassedOver(Snapshot device) {
    Inventory own = device.inventory();
    source
        .index()
        .ifPresent(
            index ->
                index
                    .passedOver(own)
                    .forEach(
                        release ->
                            report.warn(
                                "passed over "
                                    + release.name()
                                    + ": "
                                    + release
                                        .wrongHardware(own.hardwareOf(release.app()))
                                        .orElseThrow())));
  }

  /** A fault in the GCE's part spares the HSM's steps, which never depend on it. */
  Plan plan(Inventory device) {
    CatalogReply reply = ask(() -> source.ask(device));
    Map<App, Version> installed = device.versions();
    warnOfSkipped(reply, installed);
    try {
      return new Plan(
          steps(reply, installed, App.HSM, App.GCE), Optional.empty(), reply.constraints());
    } catch (Failure fault) {
      return new Plan(steps(reply, installed, App.HSM), Optional.of(fault), reply.constraints());
    }
  }

  /** The HSM releases that this device would be shown if it had nothing, oldest first. */
  private List<Target> hsmReleases(Inventory device) {
    return ask(() -> source.search(device))
        .described()
        .filter(target -> target.app() == App.HSM)
        .sorted(Comparator.comparing(Target::version))
        .toList();
  }

  private CatalogReply ask(Retry.Try<CatalogReply> request) {
    try {
      return retry.run("cannot ask the catalog", request);
    } catch (MalformedException e) {
      throw refuse(e);
    }
  }

  private List<Target> steps(CatalogReply reply, Map<App, Version> installed, App... apps) {
    try {
      for (UnreadableEntry entry : reply.unreadable()) {
        if (List.of(apps).contains(entry.owner()) && !entry.isPlainlyOld(installed)) {
          throw new MalformedException("in its entry for " + entry.name() + ", " + entry.reason());
        }
      }
      List<Target> steps = Planner.plan(reply.targets(), installed, apps);
      steps.forEach(step -> source.vet(step.url()));
      return steps;
    } catch (MalformedException e) {
      throw refuse(e).lasting();
    }
  }

  private void warnOfSkipped(CatalogReply reply, Map<App, Version> installed) {
    reply.unreadable().stream()
        .filter(entry -> entry.isPlainlyOld(installed))
        .limit(MAX_WARNINGS)
        .forEach(
            entry ->
                report.warn(
                    "skipped the catalog's old entry for " + entry.name() + ": " + entry.reason()));
    if (reply.targets().isEmpty() && !reply.unknownApps().isEmpty()) {
      report.warn(
          "the catalog offers only apps that are unknown here: "
              + String.join(", ", reply.unknownApps())
              + "; the known ones are HSM and GCE");
    }
  }

  private Failure refuse(MalformedException cause) {
    return Kind.CATALOG.because("refused the reply of the catalog at " + source, cause);
  }
}

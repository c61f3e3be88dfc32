package lattice.gce;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import lattice.gce.catalog.Catalog;
import lattice.gce.catalog.CatalogReply;
import lattice.gce.catalog.Inventory;
import lattice.gce.catalog.Target;
import lattice.gce.catalog.Unreadable;
import lattice.gce.http.Retry;
import lattice.gce.plan.Planner;
import lattice.gce.report.Reporter;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/** Asks a catalog, and refuses as much of its reply as cannot be obeyed safely. */
public record Inquiry(Catalog catalog, Retry retry, Reporter report) {
  private static final int MAX_WARNINGS = 8;

  /** A fault in the GCE's part spares the HSM's steps, which never depend on it. */
  public Plan plan(Inventory device) {
    CatalogReply reply = ask(device);
    Map<App, Version> installed = device.versions();
    warnOfSkipped(reply, installed);
    try {
      return new Plan(
          steps(reply, installed, App.HSM, App.GCE), Optional.empty(), reply.provisos());
    } catch (Failure fault) {
      return new Plan(steps(reply, installed, App.HSM), Optional.of(fault), reply.provisos());
    }
  }

  /** The HSM releases that this device would be shown if it had nothing, oldest first. */
  List<Target> hsmReleases(Inventory device) {
    return ask(new Inventory(
            Map.of(App.HSM, Version.ZERO, App.GCE, Version.ZERO), device.hardware()))
        .described()
        .filter(target -> target.app() == App.HSM)
        .sorted(Comparator.comparing(Target::version))
        .toList();
  }

  private CatalogReply ask(Inventory device) {
    try {
      return retry.run("cannot ask the catalog", () -> 0, () -> catalog.ask(device));
    } catch (MalformedException e) {
      throw refuse(e);
    }
  }

  private List<Target> steps(CatalogReply reply, Map<App, Version> installed, App... apps) {
    try {
      for (Unreadable entry : reply.unreadable()) {
        if (List.of(apps).contains(entry.owner()) && !entry.isPlainlyOld(installed)) {
          throw new MalformedException("in its entry for " + entry.name() + ", " + entry.reason());
        }
      }
      List<Target> steps = Planner.plan(reply.targets(), installed, apps);
      steps.forEach(step -> catalog.vet(step.url()));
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
    return Kind.CATALOG.because("refused the reply of the catalog at " + catalog, cause);
  }
}

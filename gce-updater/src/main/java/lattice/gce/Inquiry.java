package lattice.gce;

import java.util.List;
import java.util.Map;
import lattice.gce.catalog.Catalog;
import lattice.gce.catalog.Retry;
import lattice.gce.catalog.Target;
import lattice.gce.plan.Planner;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/** Asks a catalog and plans from its reply. */
public record Inquiry(Catalog catalog, Retry retry) {
  public List<Target> plan(Map<App, Version> installed) {
    try {
      List<Target> reply =
          retry.run("cannot ask the catalog", () -> 0, () -> catalog.ask(installed));
      List<Target> plan = Planner.plan(reply, installed);
      plan.forEach(step -> catalog.vet(step.url()));
      return plan;
    } catch (MalformedException e) {
      throw Kind.CATALOG.because("refused the reply of the catalog at " + catalog, e);
    }
  }
}

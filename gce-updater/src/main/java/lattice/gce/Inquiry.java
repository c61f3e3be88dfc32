package lattice.gce;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import lattice.gce.catalog.Catalog;
import lattice.gce.catalog.Target;
import lattice.gce.http.Retry;
import lattice.gce.plan.Planner;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/** Asks a catalog, and refuses whole a reply that cannot be obeyed safely. */
public record Inquiry(Catalog catalog, Retry retry) {
  public List<Target> plan(Map<App, Version> installed) {
    return ask(installed, reply -> Planner.plan(reply, installed));
  }

  /** One release, whatever is installed. It asks as a device that has nothing. */
  Optional<Target> find(App app, Version version) {
    Predicate<Target> wanted = target -> target.app() == app && target.version().equals(version);
    return ask(
            Map.of(App.HSM, Version.ZERO, App.GCE, Version.ZERO),
            reply -> reply.stream().filter(wanted).toList())
        .stream()
        .findAny();
  }

  private List<Target> ask(Map<App, Version> installed, UnaryOperator<List<Target>> choose) {
    try {
      List<Target> steps =
          choose.apply(retry.run("cannot ask the catalog", () -> 0, () -> catalog.ask(installed)));
      steps.forEach(step -> catalog.vet(step.url()));
      return steps;
    } catch (MalformedException e) {
      throw Kind.CATALOG.because("refused the reply of the catalog at " + catalog, e);
    }
  }
}

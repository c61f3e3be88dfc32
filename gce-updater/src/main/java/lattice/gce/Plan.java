package lattice.gce;

import java.util.List;
import java.util.Optional;
import lattice.gce.catalog.Provisos;
import lattice.gce.catalog.Target;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.App;

/**
 * The steps to take, in order.
 *
 * @param fault what keeps further steps out of it, and so fails the pass once these are done
 */
public record Plan(List<Target> steps, Optional<Failure> fault, Provisos provisos) {
  boolean isEmpty() {
    return steps.isEmpty();
  }

  Target first() {
    return steps.get(0);
  }

  boolean has(App app) {
    return steps.stream().anyMatch(step -> step.app() == app);
  }
}

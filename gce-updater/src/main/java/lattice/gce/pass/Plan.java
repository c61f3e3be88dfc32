package lattice.gce.pass;

import static java.util.stream.Collectors.toMap;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.gce.source.InstallConstraints;
import lattice.gce.source.Target;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.App;

/**
 * The steps to take, in order. A step installs one release.
 *
 * @param fault what keeps further steps out of it, and so fails the pass once these are done
 */
record Plan(List<Target> steps, Optional<Failure> fault, InstallConstraints constraints) {
  static final Plan EMPTY = new Plan(List.of(), Optional.empty(), InstallConstraints.NONE);

  boolean isEmpty() {
    return steps.isEmpty();
  }

  Target first() {
    return steps.get(0);
  }

  Plan rest() {
    return new Plan(steps.subList(1, steps.size()), fault, constraints);
  }

  Plan startingWith(Target step) {
    return new Plan(Stream.concat(Stream.of(step), steps.stream()).toList(), fault, constraints);
  }

  Plan failingWith(Failure failure) {
    return new Plan(steps, Optional.of(failure), constraints);
  }

  /** The HSM's steps alone, which never depend on the GCE's. */
  Plan withoutGce(Failure why) {
    return new Plan(
        steps.stream().filter(step -> step.app() == App.HSM).toList(),
        Optional.of(why),
        constraints);
  }

  boolean has(App app) {
    return steps.stream().anyMatch(step -> step.app() == app);
  }

  /** Whether it has every step of the other, each with the same contents and signature. */
  boolean includes(Plan other) {
    Map<String, Target> own = steps.stream().collect(toMap(Target::name, step -> step));
    return other.steps.stream()
        .allMatch(step -> own.containsKey(step.name()) && step.isSameRelease(own.get(step.name())));
  }

  List<String> names() {
    return steps.stream().map(Target::name).toList();
  }
}

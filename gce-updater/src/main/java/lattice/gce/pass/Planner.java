package lattice.gce.pass;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import lattice.gce.source.Target;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/**
 * For each app takes the highest target above the installed version, gathers the prerequisites that
 * are not yet met, and request them: the HSM before the GCE, and versions ascending.
 */
public final class Planner {
  private static final int MAX_STEPS = 256;
  private static final Comparator<Target> ORDER =
      Comparator.comparing(Target::app).thenComparing(Target::version);

  private final Map<App, Version> installed;

  /** Everything that the reply says of each release, at any depth. */
  private final Map<String, List<Target>> mentions = new HashMap<>();

  private Planner(List<Target> reply, Map<App, Version> installed) {
    this.installed = installed;
    reply.forEach(this::index);
  }

  /** The steps toward these apps' targets, or a {@link MalformedException} if that is not safe. */
  public static List<Target> plan(List<Target> reply, Map<App, Version> installed, App... apps) {
    var planner = new Planner(reply, installed);
    Deque<Target> wanted = new ArrayDeque<>();
    for (App app : apps) {
      reply.stream().filter(target -> target.app() == app).max(ORDER).ifPresent(wanted::add);
    }
    Set<Target> steps = new TreeSet<>(ORDER);
    while (!wanted.isEmpty()) {
      Target next = wanted.remove();
      if (planner.isNeeded(next) && !steps.contains(next)) {
        steps.add(planner.description(next));
        wanted.addAll(planner.prerequisites(next));
      }
      if (steps.size() > MAX_STEPS) {
        throw new MalformedException("it needs more than " + MAX_STEPS + " steps");
      }
    }
    return List.copyOf(steps);
  }

  private void index(Target target) {
    mentions.computeIfAbsent(target.name(), name -> new ArrayList<>()).add(target);
    target.prerequisites().forEach(this::index);
  }

  private boolean isNeeded(Target target) {
    return target.version().isAbove(requireNonNull(installed.get(target.app())));
  }

  private Target description(Target target) {
    List<Target> full = mentionsOf(target).filter(mention -> !mention.url().isEmpty()).toList();
    if (full.isEmpty()) {
      throw new MalformedException(target.name() + " is needed, but has no downloadURL");
    }
    Target first = full.get(0);
    if (!full.stream().allMatch(first::isSameRelease)) {
      throw new MalformedException("it describes " + target.name() + " in two different ways");
    }
    return first;
  }

  private List<Target> prerequisites(Target target) {
    Optional<String> foreign =
        mentionsOf(target).flatMap(mention -> mention.foreignPrerequisites().stream()).findAny();
    if (foreign.isPresent()) {
      throw new MalformedException(
          target.name() + " requires " + foreign.get() + ", an app that is not managed here");
    }
    List<Target> needed =
        mentionsOf(target)
            .flatMap(mention -> mention.prerequisites().stream())
            .filter(this::isNeeded)
            .toList();
    for (Target prerequisite : needed) {
      if (ORDER.compare(prerequisite, target) >= 0) {
        throw new MalformedException(
            target.name()
                + " requires "
                + prerequisite.name()
                + ", which cannot be applied before it");
      }
    }
    return needed;
  }

  private Stream<Target> mentionsOf(Target target) {
    return mentions.getOrDefault(target.name(), List.of()).stream();
  }
}

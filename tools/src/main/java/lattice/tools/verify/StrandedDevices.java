package lattice.tools.verify;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Version;

/** The devices that a simulation has found stranded, grouped by cause, and put into words. */
final class StrandedDevices {
  /**
   * One kind of device, apart from its versions.
   *
   * @param inside the staged releases that it is offered
   * @param tookWithdrawn whether it installed a change of keys that has since been withdrawn
   */
  record Device(Map<App, Hardware> hardware, Set<String> inside, boolean tookWithdrawn) {}

  /** What is wrong with one app's update, and what to do. */
  private record Cause(App app, String text) {}

  /** The hardware, rollouts and starting versions of the devices that one cause strands. */
  private record Group(Set<Device> kinds, TreeSet<Version> starts) {}

  private final Map<Cause, Group> groups = new LinkedHashMap<>();

  void add(App app, String cause, Device kind, Version lowest, Version highest) {
    Group group =
        groups.computeIfAbsent(
            new Cause(app, cause), any -> new Group(new LinkedHashSet<>(), new TreeSet<>()));
    group.kinds().add(kind);
    group.starts().addAll(List.of(lowest, highest));
  }

  /** The arguments are all the hardware kinds and staged releases that were simulated. */
  List<String> describe(Map<App, List<Map<App, Hardware>>> hardwareKinds, Set<String> staged) {
    List<String> sentences = new ArrayList<>();
    groups.forEach(
        (cause, group) -> {
          List<String> conditions = conditionsOf(group.kinds(), hardwareKinds, staged);
          sentences.add(
              "devices that %s%s are stranded: %s"
                  .formatted(
                      describeVersions(cause.app(), group.starts().first(), group.starts().last()),
                      conditions.isEmpty() ? "" : " (" + String.join("; ", conditions) + ")",
                      cause.text()));
        });
    return sentences;
  }

  /** 0.0.0 is the default of --oldest, and stands for the versions before the folder's first. */
  private static String describeVersions(App app, Version lowest, Version highest) {
    if (highest.equals(Version.ZERO)) {
      return "have none of this folder's " + app + " releases yet";
    } else if (lowest.equals(Version.ZERO)) {
      return "run " + app + " " + highest + " or older";
    }
    return "run " + app + " " + (lowest.equals(highest) ? lowest : lowest + " to " + highest);
  }

  /** Names only the hardware ids and the rollouts that make a difference. */
  private static List<String> conditionsOf(
      Set<Device> kinds, Map<App, List<Map<App, Hardware>>> hardwareKinds, Set<String> staged) {
    List<String> conditions = new ArrayList<>();
    for (App side : App.values()) {
      List<String> ids =
          kinds.stream()
              .map(
                  kind ->
                      Optional.ofNullable(kind.hardware().get(side))
                          .map(id -> side + " hardware " + id.id())
                          .orElse("no " + side + " hardware id"))
              .distinct()
              .toList();
      if (ids.size() < hardwareKinds.getOrDefault(side, List.of()).size()) {
        conditions.add("with " + String.join(" or ", ids));
      }
    }
    for (String release : staged) {
      long inside = kinds.stream().filter(kind -> kind.inside().contains(release)).count();
      if (inside == 0 || inside == kinds.size()) {
        conditions.add((inside == 0 ? "outside" : "inside") + " the rollout of " + release);
      }
    }
    if (kinds.stream().allMatch(Device::tookWithdrawn)) {
      conditions.add("after a change of keys that is now withdrawn");
    }
    return conditions;
  }
}

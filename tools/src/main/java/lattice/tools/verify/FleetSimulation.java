package lattice.tools.verify;

import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import lattice.gce.pass.Forecast;
import lattice.gce.report.ReleaseFailure;
import lattice.gce.source.Inventory;
import lattice.gce.source.Target;
import lattice.gce.source.catalog.Offering;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.cli.UserFiles;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.PublicKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.UntrustedException;
import lattice.mailbox.release.Version;

/**
 * Finds stranded devices by simulating the update of every kind of device from a release folder,
 * with the updater's own planner and verifier.
 *
 * <p>A pass updates the HSM as far as it can, whatever the GCE runs. So the HSM is simulated first,
 * from each starting version. The GCE is then simulated from each of its starting versions, with
 * each HSM that resulted. A pass asks the source again after each step, so the result depends only
 * on the current version and keys, and is cached by them.
 */
final class FleetSimulation {
  /** With more staged releases than this, each is varied alone, and not in every combination. */
  private static final int MAX_COMBINED_ROLLOUTS = 4;

  /**
   * A group of devices that are stranded for the same cause.
   *
   * @param conditions the hardware ids and rollouts that the group is limited to
   * @param cause what is wrong, and what to do
   */
  record Stranded(App app, Version lowest, Version highest, List<String> conditions, String cause) {
    @Override
    public String toString() {
      return "devices that %s%s are stranded: %s"
          .formatted(
              describeVersions(),
              conditions.isEmpty() ? "" : " (" + String.join("; ", conditions) + ")",
              cause);
    }

    /** 0.0.0 is the default of --oldest, and stands for the versions before the folder's first. */
    private String describeVersions() {
      if (highest.equals(Version.ZERO)) {
        return "have none of this folder's " + app + " releases yet";
      } else if (lowest.equals(Version.ZERO)) {
        return "run " + app + " " + highest + " or older";
      }
      return "run " + app + " " + (lowest.equals(highest) ? lowest : lowest + " to " + highest);
    }
  }

  /** One app's version and the trusted keys. Empty keys mean that they are not known. */
  private record DeviceState(Version version, TrustedKeys keys) {}

  /** The state in which a device's updates end, and the cause if it is stranded there. */
  private record FinalState(DeviceState state, Optional<String> cause) {}

  /** The hardware, rollouts and starting versions of the devices that one cause strands. */
  private static final class AffectedDevices {
    final Set<Map<App, Hardware>> hardware = new LinkedHashSet<>();
    final Set<Set<String>> rollouts = new LinkedHashSet<>();
    final TreeSet<Version> starts = new TreeSet<>();
  }

  private final ReleaseIndex index;
  private final TrustedKeys factoryKeys;
  private final Map<App, Version> oldest;
  private final String folder;
  private final List<String> staged;
  private final boolean hasSignedRelease;
  private final Map<Map.Entry<App, String>, AffectedDevices> found = new LinkedHashMap<>();

  /** {@code oldest} is the lowest version of each app that any device has. */
  FleetSimulation(
      ReleaseIndex index, TrustedKeys factoryKeys, Map<App, Version> oldest, Path folder) {
    this.index = index;
    this.factoryKeys = factoryKeys;
    this.oldest = oldest;
    this.folder = UserFiles.forShell(folder.toString());
    this.hasSignedRelease = index.releases().stream().anyMatch(Published::isSigned);
    this.staged =
        index.releases().stream()
            .filter(each -> each.rollout() > 0 && each.rollout() < Published.EVERYONE)
            .map(each -> each.manifest().name())
            .distinct()
            .toList();
  }

  List<Stranded> findStranded() {
    for (Set<String> inside : rolloutCombinations()) {
      var offered =
          new ReleaseIndex(
              index.releases().stream()
                  .map(
                      each ->
                          each.rollout() > 0 && staged.contains(each.manifest().name())
                              ? each.withRollout(
                                  inside.contains(each.manifest().name()) ? Published.EVERYONE : 0)
                              : each)
                  .toList());
      for (Map<App, Hardware> hsmKind : index.hardwareKinds(App.HSM)) {
        var hsmReleases = new ReleaseIndex(offered.fitting(hsmKind).of(App.HSM).toList());
        var hsm = new AppSimulation(App.HSM, hsmReleases, hsmKind, Version.ZERO);
        Set<DeviceState> results = hsm.fromEach(hsmStarts(hsmReleases), inside);
        for (DeviceState result : results) {
          simulateGce(offered, hsmKind, result, inside);
        }
      }
    }
    return found.entrySet().stream()
        .map(
            entry -> describe(entry.getKey().getKey(), entry.getKey().getValue(), entry.getValue()))
        .toList();
  }

  private void simulateGce(
      ReleaseIndex offered, Map<App, Hardware> hsmKind, DeviceState hsm, Set<String> inside) {
    for (Map<App, Hardware> gceKind : index.hardwareKinds(App.GCE)) {
      Map<App, Hardware> both = new HashMap<>(hsmKind);
      both.putAll(gceKind);
      ReleaseIndex fitting = offered.fitting(both);
      List<DeviceState> starts =
          versionsOf(App.GCE, fitting).stream()
              .map(version -> new DeviceState(version, hsm.keys()))
              .toList();
      new AppSimulation(App.GCE, fitting, both, hsm.version()).fromEach(starts, inside);
    }
  }

  /**
   * Each starting version, with the keys that the key changes up to that version have installed.
   */
  private List<DeviceState> hsmStarts(ReleaseIndex releases) {
    Deque<Published> changes =
        new ArrayDeque<>(
            releases.releases().stream()
                .filter(each -> each.manifest().trust().isPresent())
                .toList());
    List<DeviceState> starts = new ArrayList<>();
    TrustedKeys keys = factoryKeys;
    for (Version version : versionsOf(App.HSM, releases)) {
      while (!changes.isEmpty() && version.isAtLeast(changes.element().manifest().version())) {
        keys = keysAfter(changes.remove().signature(), keys);
      }
      starts.add(new DeviceState(version, keys));
    }
    return starts;
  }

  private List<Version> versionsOf(App app, ReleaseIndex releases) {
    Version lowest = oldest.getOrDefault(app, Version.ZERO);
    return Stream.concat(
            Stream.of(lowest),
            releases
                .of(app)
                .map(each -> each.manifest().version())
                .filter(version -> version.isAbove(lowest)))
        .distinct()
        .toList();
  }

  private static TrustedKeys keysAfter(String signature, TrustedKeys keys) {
    try {
      Envelope envelope = Envelope.fromBase64(signature);
      return envelope.claimedManifest().trust().isEmpty()
          ? keys
          : keys.accept(envelope).trust().orElse(keys);
    } catch (UntrustedException | MalformedException e) {
      return keys;
    }
  }

  /** The combinations to simulate. Each is the set of staged releases that a device is offered. */
  private Set<Set<String>> rolloutCombinations() {
    Set<Set<String>> kinds = new LinkedHashSet<>(List.of(Set.of(), Set.copyOf(staged)));
    for (String release : staged) {
      for (Set<String> kind :
          staged.size() <= MAX_COMBINED_ROLLOUTS
              ? List.copyOf(kinds)
              : List.of(Set.<String>of(), Set.copyOf(staged))) {
        Set<String> other = new HashSet<>(kind);
        if (!other.remove(release)) {
          other.add(release);
        }
        kinds.add(other);
      }
    }
    return kinds;
  }

  /** Names only the hardware ids and the rollouts that make a difference. */
  private Stranded describe(App app, String cause, AffectedDevices seen) {
    List<String> conditions = new ArrayList<>();
    for (App side : App.values()) {
      List<String> ids =
          seen.hardware.stream()
              .map(
                  kind ->
                      Optional.ofNullable(kind.get(side))
                          .map(id -> side + " hardware " + id.id())
                          .orElse("no " + side + " hardware id"))
              .distinct()
              .toList();
      if (ids.size() < index.hardwareKinds(side).size() && (side == app || app == App.GCE)) {
        conditions.add("with " + String.join(" or ", ids));
      }
    }
    for (String release : staged) {
      long inside = seen.rollouts.stream().filter(kind -> kind.contains(release)).count();
      if (inside == 0 || inside == seen.rollouts.size()) {
        conditions.add((inside == 0 ? "outside" : "inside") + " the rollout of " + release);
      }
    }
    return new Stranded(app, seen.starts.first(), seen.starts.last(), conditions, cause);
  }

  /** The keys that a release must be signed with, named as {@code catalog list} names them. */
  private static String describeSigners(TrustedKeys trusted) {
    List<String> names = trusted.keys().stream().map(PublicKey::brief).toList();
    return names.size() == 1
        ? "the key " + names.get(0)
        : trusted.threshold() + " of the keys " + String.join(", ", names);
  }

  /** Simulates the updates of one app, for one kind of device. */
  private final class AppSimulation {
    private final App app;
    private final ReleaseIndex releases;
    private final Map<App, Hardware> hardware;
    private final Version otherApp;
    private final Map<DeviceState, FinalState> ends = new HashMap<>();

    AppSimulation(App app, ReleaseIndex releases, Map<App, Hardware> hardware, Version otherApp) {
      this.app = app;
      this.releases = releases;
      this.hardware = hardware;
      this.otherApp = otherApp;
    }

    /** Records the starts that are stranded, and returns the states in which the others end. */
    Set<DeviceState> fromEach(List<DeviceState> starts, Set<String> inside) {
      Set<DeviceState> reached = new LinkedHashSet<>();
      // Go from the highest version down, so that each start reaches a cached state in one step.
      for (int at = starts.size() - 1; at >= 0; at--) {
        FinalState end = endOf(starts.get(at));
        if (end.cause().isEmpty()) {
          reached.add(end.state());
        } else {
          AffectedDevices seen =
              found.computeIfAbsent(
                  Map.entry(app, end.cause().get()), any -> new AffectedDevices());
          seen.hardware.add(hardware);
          seen.rollouts.add(inside);
          seen.starts.add(starts.get(at).version());
        }
      }
      return reached;
    }

    private FinalState endOf(DeviceState start) {
      FinalState end = ends.get(start);
      if (end == null) {
        end = step(start);
        ends.put(start, end);
      }
      return end;
    }

    private FinalState step(DeviceState now) {
      Map<App, Version> versions =
          Map.of(app, now.version(), app == App.HSM ? App.GCE : App.HSM, otherApp);
      List<Target> offer = new Offering(releases, versions, "", UnaryOperator.identity()).targets();
      Optional<Target> next;
      try {
        next = Forecast.nextStep(offer, new Inventory(versions, hardware), now.keys(), app);
      } catch (MalformedException e) {
        return new FinalState(now, Optional.of(causeOfNoPlan(offer, e)));
      } catch (ReleaseFailure e) {
        boolean lacksSignature = e.getMessage().matches(".*(is not signed|valid signatures).*");
        return new FinalState(
            now,
            Optional.of(
                e.getMessage()
                    + (lacksSignature
                        ? adviceToSign(e.release(), describeSigners(now.keys()))
                        : "")));
      }
      if (next.isEmpty()) {
        return new FinalState(now, Optional.empty());
      }
      Target step = next.get();
      if (now.keys().isEmpty()
          && hasSignedRelease
          && releases.find(app, step.version()).stream().noneMatch(Published::isSigned)) {
        return new FinalState(
            now,
            Optional.of(
                step.name()
                    + " is not signed, so devices that trust a key refuse it"
                    + adviceToSign(step.name(), "a key that they trust")));
      }
      return endOf(new DeviceState(step.version(), keysAfter(step.signature(), now.keys())));
    }

    private String causeOfNoPlan(List<Target> offer, MalformedException refusal) {
      return offer.stream()
          .filter(target -> target.app() == app)
          .flatMap(target -> target.prerequisites().stream())
          .filter(needed -> needed.url().isEmpty())
          .max(Comparator.comparing(Target::version))
          .map(
              needed ->
                  "a release requires %s, which is not published; publish that version or a later one, or give --oldest %s=%s if no device is older"
                      .formatted(needed.name(), needed.app(), needed.version()))
          .orElse("they refuse the offer, because " + refusal.getMessage());
    }

    private String adviceToSign(String release, String keys) {
      return "; sign it with %s: lattice-tools catalog sign %s --app %s --key FILE"
          .formatted(keys, folder, release.replace(" ", " --version "));
    }
  }
}

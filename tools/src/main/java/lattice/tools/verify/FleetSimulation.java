package lattice.tools.verify;

import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.Deque;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import lattice.gce.pass.Forecast;
import lattice.gce.pass.Planner;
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
import lattice.tools.verify.StrandedDevices.Device;

/**
 * Finds stranded devices by simulating the update of every kind of device from a release folder,
 * with the updater's own planner and verifier.
 *
 * <p>A pass updates the HSM as far as it can before it updates the GCE. So the HSM is simulated
 * first, from each starting version. The GCE is then simulated from each of its starting versions,
 * with each HSM that resulted. A pass asks the source again after each step, so the result depends
 * only on the current version and keys, and is cached by them.
 */
final class FleetSimulation {
  /** With more staged releases than this, each is varied alone, and not in every combination. */
  private static final int MAX_COMBINED_ROLLOUTS = 4;

  /** One app's version and the trusted keys. Empty keys mean that they are not known. */
  private record DeviceState(Version version, TrustedKeys keys) {}

  /** The state in which a device's updates end, and the cause if it is stranded there. */
  private record FinalState(DeviceState state, Optional<String> cause) {}

  /** The verifier's answer for one step: the keys that follow it, or why it is refused. */
  private record Verdict(TrustedKeys keys, Optional<String> refusal) {}

  /** All that a verdict depends on, given that the envelope agrees with the release's entry. */
  private record Signed(String release, String signature, TrustedKeys keys) {}

  private final ReleaseIndex index;
  private final ReleaseIndex withdrawnKeyChanges;
  private final TrustedKeys factoryKeys;
  private final Map<App, Version> oldest;
  private final String folder;
  private final Set<String> staged;
  private final Map<App, List<Map<App, Hardware>>> hardwareKinds = new EnumMap<>(App.class);
  private final boolean hasSignedRelease;
  private final StrandedDevices stranded = new StrandedDevices();
  private final Map<Signed, Verdict> verdicts = new HashMap<>();

  /** {@code oldest} is the lowest version of each app that any device has. */
  FleetSimulation(
      ReleaseIndex index,
      ReleaseIndex withdrawn,
      TrustedKeys factoryKeys,
      Map<App, Version> oldest,
      Path folder) {
    this.index = index;
    this.withdrawnKeyChanges =
        new ReleaseIndex(
            withdrawn
                .of(App.HSM)
                .filter(each -> each.manifest().trust().isPresent())
                .filter(
                    gone ->
                        index.find(App.HSM, gone.manifest().version()).stream()
                            .noneMatch(each -> each.manifest().equals(gone.manifest())))
                .toList());
    for (App app : App.values()) {
      hardwareKinds.put(app, joined(index, withdrawnKeyChanges.releases()).hardwareKinds(app));
    }
    this.factoryKeys = factoryKeys;
    this.oldest = oldest;
    this.folder = UserFiles.forShell(folder.toString());
    this.hasSignedRelease = index.releases().stream().anyMatch(Published::isSigned);
    this.staged =
        index.releases().stream()
            .filter(each -> each.rollout() > 0 && each.rollout() < Published.EVERYONE)
            .map(each -> each.manifest().name())
            .collect(Collectors.toCollection(LinkedHashSet::new));
  }

  /** One sentence for each group of devices that are stranded for the same cause. */
  List<String> findStranded() {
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
      for (Map<App, Hardware> hsmKind : kindsOf(App.HSM)) {
        for (Map<App, Hardware> gceKind : kindsOf(App.GCE)) {
          Map<App, Hardware> both = new HashMap<>(hsmKind);
          both.putAll(gceKind);
          simulate(offered.fitting(both), both, inside);
        }
      }
    }
    return stranded.describe(hardwareKinds, staged);
  }

  /** Devices keep a change of keys that is withdrawn, so each may or may not have taken those. */
  private void simulate(ReleaseIndex releases, Map<App, Hardware> hardware, Set<String> inside) {
    List<Published> gone = withdrawnKeyChanges.fitting(hardware).releases();
    List<Version> gceStarts = versionsOf(App.GCE, releases);
    for (int first = gone.size(); first >= 0; first--) {
      var device = new Device(hardware, inside, first < gone.size());
      List<DeviceState> hsmStarts = hsmStarts(joined(releases, gone.subList(first, gone.size())));
      Set<DeviceState> results = new LinkedHashSet<>();
      for (Version gce : gcesThatNeedMost(releases)) {
        results.addAll(new AppSimulation(App.HSM, releases, device, gce).fromEach(hsmStarts));
      }
      for (DeviceState hsm : results) {
        new AppSimulation(App.GCE, releases, device, hsm.version())
            .fromEach(gceStarts.stream().map(gce -> new DeviceState(gce, hsm.keys())).toList());
      }
    }
  }

  /**
   * The HSM releases that a GCE release requires become steps of the HSM's update, even if there is
   * a newer one. The oldest GCE needs the most of them. A GCE that runs a release which is not on
   * offer may be offered others.
   */
  private Collection<Version> gcesThatNeedMost(ReleaseIndex releases) {
    Version lowest = oldestOf(App.GCE);
    Stream<Version> notOnOffer =
        releases
            .of(App.GCE)
            .filter(each -> each.rollout() == 0)
            .map(each -> each.manifest().version())
            .filter(version -> version.isAbove(lowest));
    Map<List<Target>, Version> byOffer = new LinkedHashMap<>();
    Stream.concat(Stream.of(lowest), notOnOffer)
        .forEach(
            gce ->
                byOffer.putIfAbsent(
                    offerOf(releases, Map.of(App.HSM, oldestOf(App.HSM), App.GCE, gce)), gce));
    return byOffer.values();
  }

  private static List<Target> offerOf(ReleaseIndex releases, Map<App, Version> versions) {
    return new Offering(releases, versions, "", UnaryOperator.identity()).targets();
  }

  private static ReleaseIndex joined(ReleaseIndex index, List<Published> more) {
    return new ReleaseIndex(Stream.concat(index.releases().stream(), more.stream()).toList());
  }

  private List<Map<App, Hardware>> kindsOf(App app) {
    return hardwareKinds.getOrDefault(app, List.of());
  }

  private Version oldestOf(App app) {
    return oldest.getOrDefault(app, Version.ZERO);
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
    Version lowest = oldestOf(app);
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
    private final Device device;
    private final Version otherApp;
    private final Map<Version, List<Target>> offers = new HashMap<>();
    private final Map<DeviceState, FinalState> ends = new HashMap<>();

    AppSimulation(App app, ReleaseIndex releases, Device device, Version otherApp) {
      this.app = app;
      this.releases = releases;
      this.device = device;
      this.otherApp = otherApp;
    }

    /**
     * Records the starts that are stranded, and returns the states in which the others end.
     *
     * <p>A higher version only ever needs less. So if the first and the last start have the same
     * update ahead of them, all between them have too. Otherwise the upper half goes first, so that
     * the lower half soon reaches a cached state.
     */
    Set<DeviceState> fromEach(List<DeviceState> starts) {
      DeviceState first = starts.get(0);
      DeviceState last = starts.get(starts.size() - 1);
      Set<DeviceState> reached = new LinkedHashSet<>();
      if (starts.size() > 1 && !haveSameUpdate(first, last)) {
        reached.addAll(fromEach(starts.subList(starts.size() / 2, starts.size())));
        reached.addAll(fromEach(starts.subList(0, starts.size() / 2)));
        return reached;
      }
      FinalState end = endOf(last);
      if (end.cause().isEmpty()) {
        reached.add(end.state());
      } else {
        stranded.add(app, end.cause().get(), device, first.version(), last.version());
      }
      return reached;
    }

    private boolean haveSameUpdate(DeviceState lower, DeviceState higher) {
      List<Target> offer = offerTo(higher.version());
      return lower.keys().equals(higher.keys())
          && offer.equals(offerTo(lower.version()))
          && offer.stream()
              .anyMatch(
                  target -> target.app() == app && target.version().isAbove(higher.version()));
    }

    private List<Target> offerTo(Version version) {
      return offers.computeIfAbsent(version, any -> offerOf(releases, versionsWith(version)));
    }

    private Map<App, Version> versionsWith(Version own) {
      return Map.of(app, own, app == App.HSM ? App.GCE : App.HSM, otherApp);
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
      List<Target> offer = offerTo(now.version());
      Optional<Target> next;
      try {
        next = plan(offer, now).stream().filter(target -> target.app() == app).findFirst();
      } catch (MalformedException e) {
        return new FinalState(now, Optional.of(causeOfNoPlan(offer, e)));
      }
      if (next.isEmpty()) {
        return new FinalState(now, Optional.empty());
      }
      Target step = next.get();
      Verdict verdict =
          verdicts.computeIfAbsent(
              new Signed(step.name(), step.signature(), now.keys()), any -> verify(step, now));
      return verdict.refusal().isPresent()
          ? new FinalState(now, verdict.refusal())
          : endOf(new DeviceState(step.version(), verdict.keys()));
    }

    /** As in a pass, a fault in the GCE's part of the offer spares the HSM's steps. */
    private List<Target> plan(List<Target> offer, DeviceState now) {
      try {
        return Planner.plan(offer, versionsWith(now.version()), App.values());
      } catch (MalformedException e) {
        return Planner.plan(offer, versionsWith(now.version()), app);
      }
    }

    private Verdict verify(Target step, DeviceState now) {
      try {
        var inventory = new Inventory(versionsWith(now.version()), device.hardware());
        Forecast.nextStep(List.of(step), inventory, now.keys(), app);
      } catch (ReleaseFailure e) {
        boolean lacksSignature = e.getMessage().matches(".*(is not signed|valid signatures).*");
        String advice =
            lacksSignature ? adviceToSign(e.release(), describeSigners(now.keys())) : "";
        return new Verdict(now.keys(), Optional.of(e.getMessage() + advice));
      }
      if (now.keys().isEmpty()
          && hasSignedRelease
          && releases.find(app, step.version()).stream().noneMatch(Published::isSigned)) {
        return new Verdict(
            now.keys(),
            Optional.of(
                step.name()
                    + " is not signed, so devices that trust a key refuse it"
                    + adviceToSign(step.name(), "a key that they trust")));
      }
      return new Verdict(keysAfter(step.signature(), now.keys()), Optional.empty());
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

package lattice.tools.chaos;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import lattice.gce.board.Commands.Subject;
import lattice.gce.install.OpenInstall;
import lattice.gce.state.State;
import lattice.gce.state.StateFile;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/**
 * Checks the promise for one GCE, and that its stored state matches what its commands have
 * installed.
 */
final class GceOracle extends Oracle {
  private static final List<String> STATE_COPIES = List.of("state.json", "state.backup.json");

  private final Releases releases;
  private final Path folder;
  private final Path system;
  private final FileCache files;
  private final Supplier<HsmOracle> hsm;
  private final Predicate<String> isWithdrawn;
  private final Set<Version> healthy = new HashSet<>(Set.of(version()));
  private Version highestHsm = Version.ZERO;
  private boolean isBeingRepaired;
  private boolean isBehindTheSystem;

  /** Parsed states, cached by the bytes of the state files, which most syncs leave unchanged. */
  private final Map<List<Optional<Bytes>>, State> parsed = new HashMap<>();

  GceOracle(
      Releases releases,
      Path folder,
      Path system,
      FileCache files,
      Supplier<HsmOracle> hsm,
      Predicate<String> isWithdrawn) {
    super(App.GCE, isWithdrawn);
    this.releases = releases;
    this.folder = folder;
    this.system = system;
    this.files = files;
    this.hsm = hsm;
    this.isWithdrawn = isWithdrawn;
  }

  @Override
  void sawInstallBegin(Version version) {
    super.sawInstallBegin(version);
    require(stepsTo(version) == 1, "GCE " + version + " is being installed on " + version());
  }

  /**
   * An unreachable HSM counts as having the highest version that this GCE has seen, even if it has
   * been replaced since.
   */
  void requireHsmFirst(boolean hsmIsAway) {
    Version newest = Releases.chain(App.HSM).get(Releases.chain(App.HSM).size() - 1);
    require(
        hsm.get().isNewest()
            || (hsmIsAway && highestHsm.equals(newest))
            || Releases.chain(App.HSM).stream().anyMatch(step -> isWithdrawn.test("HSM " + step)),
        "the GCE is being updated before the HSM");
  }

  void sawHealthy(Version gce) {
    healthy.add(gce);
  }

  void check() {
    Optional<State> stored = state();
    highestHsm = Collections.max(List.of(highestHsm, hsm.get().version()));
    if (stored.isEmpty() || isBeingRepaired) {
      return;
    }
    State state = stored.get();
    isBehindTheSystem &=
        !(state.gce().equals(version())
            && (state.openInstall().isPresent() || linked().equals(version())));
    if (isBehindTheSystem) {
      return;
    }
    advance(state.gce());
    require(
        healthy.contains(state.gce()),
        "GCE " + state.gce() + " was recorded before it was healthy");
    require(
        state.hsm().filter(seen -> seen.isAbove(highestHsm)).isEmpty(),
        "an HSM version was recorded before it was confirmed");
    Version linked = linked();
    boolean open = state.openInstall().isPresent();
    require(
        stepsTo(linked) == 0 || (stepsTo(linked) == 1 && open),
        "the GCE's current release is " + linked + ", and it has recorded " + state.gce());
    require(
        open || isCurrentArtifact(files.of(system).orElse(Bytes.EMPTY)),
        "GCE " + state.gce() + " is recorded, and other bytes are installed");
  }

  /**
   * Whether any HSM of this GCE has had that version. The GCE reports an unreachable HSM as it last
   * saw it.
   */
  boolean hasHadHsm(Version version) {
    check();
    return (Releases.chain(App.HSM).contains(version) && highestHsm.isAtLeast(version))
        || (hsm.get().isOnTrial() && hsm.get().stepsTo(version) == 1);
  }

  /**
   * Returns the version that the operator installs by hand. The stored state may differ from it
   * until set-version has finished.
   */
  Version beginRepair(boolean withNewRelease) {
    check();
    isBeingRepaired = true;
    OpenInstall open = state().flatMap(State::openInstall).orElseThrow();
    boolean hasArtifact =
        Files.exists(folder.resolve("releases").resolve(open.name()).resolve(Subject.ARTIFACT));
    return withNewRelease && hasArtifact ? open.version() : version();
  }

  void checkRepaired(Version version) {
    isBeingRepaired = false;
    sawHealthy(version);
    require(!hasOpenInstall(), "set-version left the install open");
    check();
    require(
        version().equals(version), "set-version recorded " + version() + ", and not " + version);
  }

  /**
   * The system goes back a release, if the GCE still has that. The record lags until the next pass.
   */
  Optional<Version> fallBack() {
    check();
    List<Version> chain = Releases.chain(App.GCE);
    int step = chain.indexOf(version());
    if (isBehindTheSystem
        || hasOpenInstall()
        || step == 0
        || (step > 1 && state().flatMap(now -> now.releases().previous()).isEmpty())) {
      return Optional.empty();
    }
    stepBack();
    isBehindTheSystem = true;
    return Optional.of(version());
  }

  boolean isBehindTheSystem() {
    check();
    return isBehindTheSystem;
  }

  boolean hasOpenInstall() {
    return state().flatMap(State::openInstall).isPresent();
  }

  void checkFinished(byte[] running) {
    check();
    require(
        isNewest() && !hasOpenInstall() && !isBehindTheSystem,
        "the update stopped at GCE " + version());
    require(isCurrentArtifact(Bytes.of(running)), "the GCE does not run what it has recorded");
  }

  /**
   * Whether these bytes are the current release. The factory's release has no artifact, so any
   * bytes match it.
   */
  private boolean isCurrentArtifact(Bytes bytes) {
    return releases.artifact(App.GCE, version()).map(bytes::equals).orElse(true);
  }

  private Optional<State> state() {
    List<Optional<Bytes>> copies =
        STATE_COPIES.stream().map(folder::resolve).map(files::of).toList();
    if (!parsed.containsKey(copies)) {
      StateFile.peek(folder, damage -> require(false, damage))
          .ifPresent(state -> parsed.put(copies, state));
    }
    return Optional.ofNullable(parsed.get(copies));
  }

  /**
   * The version of the artifact that the link {@code current} points to, or the factory's version
   * if there is no link.
   */
  private Version linked() {
    Path link = folder.resolve("current");
    if (!Files.isSymbolicLink(link)) {
      return State.FACTORY_VERSION;
    }
    Optional<Bytes> bytes = files.of(link.resolve(Subject.ARTIFACT));
    return Releases.chain(App.GCE).stream()
        .filter(version -> bytes.isPresent() && releases.artifact(App.GCE, version).equals(bytes))
        .findAny()
        .orElseThrow(
            () -> new AssertionError("the GCE's current release has bytes that nobody published"));
  }
}

package lattice.tools.chaos;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import lattice.gce.install.GceInstaller;
import lattice.gce.state.State;
import lattice.gce.state.StateFile;
import lattice.hsm.board.FlashLayout;
import lattice.hsm.board.WriteProtected;
import lattice.hsm.boot.BootRecord;
import lattice.hsm.boot.BootStore;
import lattice.hsm.machine.NorFlash;
import lattice.hsm.wallet.Wallet;
import lattice.mailbox.message.Status.Stage;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/**
 * The promise, checked from outside against the published bytes: each side runs a whole, trusted
 * release, skips no prerequisite, never goes back, and the wallet keeps its data.
 */
final class Oracle {

  private final Releases releases;
  private final NorFlash chip;
  private final FlashLayout flash;
  private final Path gceFolder;
  private final String walletInventory;
  private final byte[] factoryImage;
  private final Set<Version> healthy = new HashSet<>(Set.of(Releases.chain(App.GCE).get(0)));
  private final Map<App, Integer> steps = new EnumMap<>(Map.of(App.HSM, 0, App.GCE, 0));
  private Optional<Version> passedTrial = Optional.empty();
  private long checkedOperations;
  private boolean decayed;

  Oracle(Releases releases, NorFlash chip, Path gceFolder) {
    this.releases = releases;
    this.chip = chip;
    this.flash = new FlashLayout(new WriteProtected(chip));
    this.gceFolder = gceFolder;
    this.walletInventory = Wallet.inventory(flash.wallet());
    this.factoryImage = flash.slot(0).read(0, (int) record().confirmed().size());
  }

  /** A fault has damaged a slot, so an image at rest need not be whole. One that boots must be. */
  void allowDecay() {
    decayed = true;
  }

  void sawHealthy(Version gce) {
    healthy.add(gce);
  }

  void sawConsoleLine(String line) {
    if (line.startsWith("booted")) {
      BootRecord record = record();
      int slot = record.stage() == Stage.TRIAL ? record.spareSlot() : record.confirmedSlot();
      require(holds(slot, record.running().version()), "the HSM booted a damaged image");
    }
    // An honest GCE sends only what it has verified, so a refusal means that the link changed it.
    require(decayed || !line.startsWith("refused"), "the HSM " + line);
  }

  void checkHsm() {
    if (chip.operations() == checkedOperations) {
      return;
    }
    checkedOperations = chip.operations();
    BootRecord record = record();
    Version floor = record.confirmed().version();
    require(decayed || holds(record.confirmedSlot(), floor), "the confirmed image is not whole");
    if (advance(App.HSM, floor)) {
      require(
          passedTrial.equals(Optional.of(floor)), "the floor rose to " + floor + " with no trial");
    }
    passedTrial =
        Optional.of(record.running().version()).filter(running -> record.stage() == Stage.TRIAL);
    require(walletInventory.equals(Wallet.inventory(flash.wallet())), "the wallet's data changed");
  }

  void checkGce() {
    Optional<State> stored = StateFile.peek(gceFolder, damage -> require(false, damage));
    if (stored.isEmpty()) {
      return;
    }
    State state = stored.get();
    advance(App.GCE, state.gce());
    require(
        healthy.contains(state.gce()),
        "GCE " + state.gce() + " was recorded before it was healthy");
    require(
        state.hsm().filter(seen -> seen.isAbove(version(App.HSM))).isEmpty(),
        "an HSM version was recorded before it was confirmed");

    Optional<Version> running = runningGce();
    require(running.isEmpty() || isNewest(App.HSM), "the GCE was updated before the HSM");
    int ahead = running.map(Releases.chain(App.GCE)::indexOf).orElse(0) - step(App.GCE);
    require(
        ahead == 0 || (ahead == 1 && state.releases().installing().isPresent()),
        "the GCE runs " + running + " and has recorded " + state.gce());
  }

  void checkFinished() {
    checkGce();
    require(
        isNewest(App.HSM) && isNewest(App.GCE),
        "the update stopped at HSM " + version(App.HSM) + ", GCE " + version(App.GCE));
    require(
        holds(record().confirmedSlot(), version(App.HSM)), "the HSM was left with a damaged image");
  }

  static void require(boolean holds, String otherwise) {
    if (!holds) {
      throw new AssertionError(otherwise);
    }
  }

  /** Which published artifact the link {@code current} leads to; none on a factory GCE. */
  private Optional<Version> runningGce() {
    Path link = gceFolder.resolve("current");
    if (!Files.isSymbolicLink(link)) {
      return Optional.empty();
    }
    try {
      byte[] bytes = Files.readAllBytes(link.resolve(GceInstaller.ARTIFACT));
      return Optional.of(
          Releases.chain(App.GCE).stream()
              .filter(
                  version ->
                      releases
                          .artifact(App.GCE, version)
                          .filter(good -> Arrays.equals(good, bytes))
                          .isPresent())
              .findAny()
              .orElseThrow(() -> new AssertionError("the GCE runs bytes that nobody published")));
    } catch (IOException e) {
      throw new AssertionError("the GCE's current release is missing", e);
    }
  }

  /** Notes an app's version, which may stay or take one step, and tells whether it moved. */
  private boolean advance(App app, Version now) {
    int moved = Releases.chain(app).indexOf(now) - step(app);
    require(moved == 0 || moved == 1, "the " + app + " went from " + version(app) + " to " + now);
    steps.put(app, step(app) + moved);
    return moved == 1;
  }

  private boolean holds(int slot, Version version) {
    byte[] image = releases.artifact(App.HSM, version).orElse(factoryImage);
    return Arrays.equals(flash.slot(slot).read(0, image.length), image);
  }

  private boolean isNewest(App app) {
    return step(app) == Releases.chain(app).size() - 1;
  }

  private Version version(App app) {
    return Releases.chain(app).get(step(app));
  }

  private int step(App app) {
    return requireNonNull(steps.get(app));
  }

  private BootRecord record() {
    return new BootStore(flash).record();
  }
}

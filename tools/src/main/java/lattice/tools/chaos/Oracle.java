package lattice.tools.chaos;

import java.util.function.Predicate;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/**
 * Checks the promise of docs/safety.md for one app, from outside the updater and against the
 * published bytes. The app must run a whole, trusted release, skip no prerequisite, never downgrade
 * by itself, and never start to install a withdrawn release.
 */
abstract sealed class Oracle permits HsmOracle, GceOracle {
  private final App app;
  private final Predicate<String> isWithdrawn;
  private int step;

  Oracle(App app, Predicate<String> isWithdrawn) {
    this.app = app;
    this.isWithdrawn = isWithdrawn;
  }

  static void require(boolean condition, String violation) {
    if (!condition) {
      throw new AssertionError(violation);
    }
  }

  void sawInstallBegin(Version version) {
    require(
        !isWithdrawn.test(app + " " + version),
        app + " " + version + " was withdrawn, and is being installed");
  }

  /**
   * Records the app's version, which must be the same or the next one. Returns whether it changed.
   */
  boolean advance(Version now) {
    int moved = stepsTo(now);
    require(moved == 0 || moved == 1, "the " + app + " went from " + version() + " to " + now);
    step += moved;
    return moved == 1;
  }

  /** Records a fallback. Only an injected fault may cause one. */
  void stepBack() {
    step--;
  }

  int stepsTo(Version other) {
    return Releases.chain(app).indexOf(other) - step;
  }

  Version version() {
    return Releases.chain(app).get(step);
  }

  boolean isNewest() {
    return step == Releases.chain(app).size() - 1;
  }
}

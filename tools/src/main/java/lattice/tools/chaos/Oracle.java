package lattice.tools.chaos;

import java.util.function.Predicate;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/**
 * The promise for one app, checked from outside against the published bytes: it runs a whole,
 * trusted release, skips no prerequisite, never goes back by itself, and begins no release that has
 * been withdrawn.
 */
abstract sealed class Oracle permits HsmOracle, GceOracle {
  private final App app;
  private final Predicate<String> isWithdrawn;
  private int step;

  Oracle(App app, Predicate<String> isWithdrawn) {
    this.app = app;
    this.isWithdrawn = isWithdrawn;
  }

  static void require(boolean holds, String otherwise) {
    if (!holds) {
      throw new AssertionError(otherwise);
    }
  }

  void sawInstallBegin(Version version) {
    require(
        !isWithdrawn.test(app + " " + version),
        app + " " + version + " was withdrawn, and is being installed");
  }

  /** Notes the app's version, which may stay or take one step, and tells whether it moved. */
  boolean advance(Version now) {
    int moved = stepsTo(now);
    require(moved == 0 || moved == 1, "the " + app + " went from " + version() + " to " + now);
    step += moved;
    return moved == 1;
  }

  /** Only a fault takes an app back. */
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

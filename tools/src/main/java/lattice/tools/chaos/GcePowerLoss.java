package lattice.tools.chaos;

/** The GCE has lost power. This is an Error, so that the updater cannot catch it and clean up. */
final class GcePowerLoss extends Error {
  GcePowerLoss() {
    super("the GCE lost power", null, false, false);
  }
}

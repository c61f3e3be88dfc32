package lattice.tools.chaos;

/** The GCE loses power. It is an Error, so that the updater cannot catch it and tidy up. */
final class Crash extends Error {
  Crash() {
    super("the GCE lost power", null, false, false);
  }
}

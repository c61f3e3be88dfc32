package lattice.gce.pass;

import java.nio.file.Path;
import java.util.Optional;

/**
 * The options of one pass.
 *
 * @param byHand whether a person asked for it, and not the schedule
 * @param retry whether to try a held release, or a rollback that was given up, once more
 * @param now whether to install outside the safe time
 * @param folder a release folder, in place of the configured source
 */
public record PassRequest(boolean byHand, boolean retry, boolean now, Optional<Path> folder) {
  public static final PassRequest SCHEDULED =
      new PassRequest(false, false, false, Optional.empty());

  /** A plain {@code gce-updater update}. */
  public static final PassRequest BY_HAND = new PassRequest(true, false, false, Optional.empty());

  public PassRequest from(Optional<Path> otherFolder) {
    return new PassRequest(byHand, retry, now, otherFolder);
  }
}

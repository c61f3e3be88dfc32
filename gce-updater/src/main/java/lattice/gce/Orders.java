package lattice.gce;

import java.nio.file.Path;
import java.util.Optional;

/**
 * What is special about one pass.
 *
 * @param byHand whether a person asked for it, and not the schedule
 * @param retry whether to try again what is held or given up
 * @param now whether to install whatever the time
 * @param folder a release folder, in place of the catalog
 */
public record Orders(boolean byHand, boolean retry, boolean now, Optional<Path> folder) {
  public static final Orders SCHEDULED = new Orders(false, false, false, Optional.empty());
}

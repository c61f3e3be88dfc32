package lattice.tools.chaos;

import static lattice.tools.chaos.Oracle.require;

import java.nio.file.Path;
import java.util.Optional;
import java.util.OptionalLong;
import lattice.gce.source.seal.SeenSeals;

/**
 * The promise for one GCE's seals: it forgets none that it has acted on, and acts on no older one.
 */
final class SealOracle {
  private final Path folder;
  private OptionalLong lastSent = OptionalLong.empty();
  private long believed;

  SealOracle(Path folder) {
    this.folder = folder;
  }

  void beginPass() {
    lastSent = OptionalLong.empty();
  }

  void sawSent(long number) {
    lastSent = OptionalLong.of(number);
  }

  /** The device downloads, or says that it is up to date, so it believes the last reply. */
  void sawActedOn() {
    long number = lastSent.orElse(believed);
    require(number >= believed, "seal " + number + " was believed after seal " + believed);
    believed = number;
  }

  void check() {
    if (believed > 0) {
      var seen = new SeenSeals(folder, Optional.empty(), damage -> require(false, damage));
      long stored = seen.newestFrom(SealPublisher.PUBLIC_KEY);
      require(
          stored >= believed, "seal " + believed + " was believed, and " + stored + " is stored");
    }
  }
}

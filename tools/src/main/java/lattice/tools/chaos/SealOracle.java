package lattice.tools.chaos;

import static lattice.tools.chaos.Oracle.require;

import java.nio.file.Path;
import java.util.Optional;
import java.util.OptionalLong;
import lattice.gce.source.seal.SeenSeals;

/** Checks that a GCE never forgets a seal that it has accepted, and never accepts an older one. */
final class SealOracle {
  private final Path folder;
  private OptionalLong lastSent = OptionalLong.empty();
  private long accepted;

  SealOracle(Path folder) {
    this.folder = folder;
  }

  void beginPass() {
    lastSent = OptionalLong.empty();
  }

  void sawSent(long number) {
    lastSent = OptionalLong.of(number);
  }

  /**
   * The device downloads a file or says that it is up to date, so it has accepted the last reply's
   * seal.
   */
  void sawActedOn() {
    long number = lastSent.orElse(accepted);
    require(number >= accepted, "seal " + number + " was believed after seal " + accepted);
    accepted = number;
  }

  void check() {
    if (accepted > 0) {
      var seen = new SeenSeals(folder, Optional.empty(), damage -> require(false, damage));
      long stored = seen.newestFrom(SealPublisher.PUBLIC_KEY);
      require(
          stored >= accepted, "seal " + accepted + " was believed, and " + stored + " is stored");
    }
  }
}

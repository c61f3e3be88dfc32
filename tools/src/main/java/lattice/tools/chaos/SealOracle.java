package lattice.tools.chaos;

import static lattice.tools.chaos.Oracle.require;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import lattice.gce.catalog.Catalog;
import lattice.gce.catalog.CatalogReply;
import lattice.gce.catalog.Inventory;
import lattice.gce.seal.Seal;
import lattice.gce.seal.SealVerifier;
import lattice.gce.seal.SealedCatalog;
import lattice.gce.seal.SeenSeals;
import lattice.gce.state.Disk;

/**
 * The promise for one GCE's seals: it forgets none that it has believed, and takes no older one.
 */
final class SealOracle {
  private final Path folder;
  private long believed;

  SealOracle(Path folder) {
    this.folder = folder;
  }

  /** The catalog as a new process with a seal key sees it. */
  Catalog guard(Catalog source, Disk disk) {
    var verifier =
        new SealVerifier(
            List.of(Sealer.PUBLIC_KEY),
            open(Optional.of(disk)),
            () -> Sealer.NOW,
            SealOracle::fail);
    return new Watched(new SealedCatalog(source, verifier, ""));
  }

  void check() {
    long stored = open(Optional.empty()).newestFrom(Sealer.PUBLIC_KEY);
    require(stored >= believed, "seal " + believed + " was believed, and " + stored + " is stored");
  }

  private void sawBelieved(String seal) {
    long number = Seal.claimedBy(Seal.envelopeIn(Base64.getDecoder().decode(seal))).number();
    require(number >= believed, "seal " + number + " was believed after seal " + believed);
    believed = number;
  }

  private SeenSeals open(Optional<Disk> disk) {
    return new SeenSeals(folder, disk, SealOracle::fail);
  }

  private static void fail(String warning) {
    require(false, warning);
  }

  private final class Watched implements Catalog {
    private final Catalog sealed;

    Watched(Catalog sealed) {
      this.sealed = sealed;
    }

    @Override
    public CatalogReply ask(Inventory device) throws IOException {
      CatalogReply reply = sealed.ask(device);
      sawBelieved(reply.seal());
      return reply;
    }

    @Override
    public void vet(String url) {
      sealed.vet(url);
    }

    @Override
    public Body fetch(String url, Resume resume) throws IOException {
      return sealed.fetch(url, resume);
    }

    @Override
    public String stamp(String url) throws IOException {
      return sealed.stamp(url);
    }

    @Override
    public String toString() {
      return sealed.toString();
    }
  }
}

package lattice.gce.seal;

import java.io.IOException;
import lattice.gce.catalog.Catalog;
import lattice.gce.catalog.Catalog.Body;
import lattice.gce.catalog.Catalog.Resume;
import lattice.gce.catalog.CatalogReply;
import lattice.gce.catalog.Inventory;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.UntrustedException;

/**
 * A catalog that is believed only as far as a current seal bears it out. A refusal is held against
 * no release, so the next pass succeeds once the catalog and its seal agree.
 */
public record SealedCatalog(Catalog source, SealVerifier verifier, String deviceId)
    implements Catalog {
  @Override
  public CatalogReply ask(Inventory device) throws IOException {
    CatalogReply reply = source.ask(device);
    try {
      Seal seal = verifier.accept(reply.seal());
      return new CatalogReply(
          new SealedOffer(seal, device, deviceId, reply).targets(),
          reply.unreadable(),
          reply.unknownApps(),
          reply.seal());
    } catch (UntrustedException e) {
      throw Kind.UNTRUSTED.because("refused the catalog at " + source, e);
    }
  }

  @Override
  public void vet(String url) {
    source.vet(url);
  }

  @Override
  public Body fetch(String url, Resume resume) throws IOException {
    return source.fetch(url, resume);
  }

  @Override
  public String stamp(String url) throws IOException {
    return source.stamp(url);
  }

  @Override
  public String toString() {
    return source.toString();
  }
}

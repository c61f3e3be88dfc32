package lattice.gce.source.catalog;

import static java.net.HttpURLConnection.HTTP_BAD_METHOD;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Base64;
import java.util.Optional;
import lattice.gce.source.CatalogReply;
import lattice.gce.source.Inventory;
import lattice.gce.source.Source;
import lattice.gce.source.Source.Body;
import lattice.gce.source.Source.Resume;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import okhttp3.HttpUrl;

/**
 * A release folder on any web server, bucket or CDN, named by the URL of its index. The device
 * works out its own offer, and the server hears nothing of it. If GET gives no index there, the URL
 * is a catalog service's.
 */
public final class WebFolderCatalog implements Source {
  private final HttpCatalog service;
  private final CachedFile indexFile;
  private final Optional<CachedFile> sealFile;

  private boolean isService;
  private Bytes indexBytes = Bytes.EMPTY;
  private Optional<ReleaseIndex> index = Optional.empty();
  private String seal = "";

  /**
   * Its last copies are kept in {@code cache}, through {@code disk} if there is one. The seal is
   * asked for only by a device that demands it.
   */
  public WebFolderCatalog(HttpCatalog service, Path cache, Optional<Disk> disk, boolean wantsSeal) {
    this.service = service;
    this.indexFile =
        new CachedFile(
            service.http(),
            service.http().endpoint(),
            cache.resolve("catalog.cache"),
            disk,
            ReleaseIndex.MAX_BYTES);
    this.sealFile =
        wantsSeal
            ? Optional.of(
                new CachedFile(
                    service.http(),
                    service.http().resolve(linkTo(SealFile.NAME)),
                    cache.resolve("seal.cache"),
                    disk,
                    SealFile.MAX_BYTES))
            : Optional.empty();
  }

  public static boolean isAt(HttpUrl url) {
    return url.encodedPath().endsWith("/" + ReleaseIndex.FILE);
  }

  @Override
  public CatalogReply ask(Inventory device) throws IOException {
    if (isService) {
      return service.ask(device);
    }
    try {
      readIndex();
    } catch (Failure notAFolder) {
      return askAsService(device, notAFolder);
    }
    if (sealFile.isPresent()) {
      seal =
          sealFile
              .get()
              .getIfThere()
              .map(bytes -> Base64.getEncoder().encodeToString(bytes.toArray()))
              .orElse("");
    }
    return offerTo(device);
  }

  /** The index that it has just read has the answer. */
  @Override
  public CatalogReply search(Inventory device) throws IOException {
    if (isService) {
      return service.search(device);
    }
    return index.isPresent()
        ? offerTo(device.withNothingInstalled())
        : ask(device.withNothingInstalled());
  }

  @Override
  public Optional<ReleaseIndex> index() {
    return index;
  }

  @Override
  public void vet(String url) {
    service.vet(linkTo(url));
  }

  @Override
  public Body fetch(String url, Resume resume) throws IOException {
    return service.fetch(linkTo(url), resume);
  }

  @Override
  public String stamp(String url) throws IOException {
    return service.stamp(linkTo(url));
  }

  @Override
  public String toString() {
    return service.toString();
  }

  private void readIndex() throws IOException {
    Bytes bytes = indexFile.get();
    try {
      if (index.isEmpty() || !bytes.equals(indexBytes)) {
        index = Optional.of(ReleaseIndex.parse(bytes.toArray()));
        indexBytes = bytes;
      }
    } catch (MalformedException e) {
      throw Kind.CATALOG.because("cannot read the catalog " + this, e);
    }
  }

  private CatalogReply askAsService(Inventory device, Failure notAFolder) throws IOException {
    if (index.isPresent()) {
      throw notAFolder;
    }
    try {
      CatalogReply reply = service.ask(device);
      isService = true;
      return reply;
    } catch (Failure | MalformedException notAService) {
      boolean refusesGet = notAFolder.getMessage().contains(" answered " + HTTP_BAD_METHOD);
      if (refusesGet) {
        throw notAService;
      }
      throw notAFolder;
    }
  }

  private CatalogReply offerTo(Inventory device) {
    return CatalogReply.of(
        Offering.toDevice(index.orElseThrow(), device, service.deviceId()).targets(), seal);
  }

  /** A query, such as a token for the whole bucket, goes to each of the folder's files. */
  private String linkTo(String file) {
    String query = service.http().endpoint().encodedQuery();
    return isService || query == null ? file : file + "?" + query;
  }
}

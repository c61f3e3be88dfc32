package lattice.gce.source.catalog;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;
import java.util.OptionalLong;
import lattice.gce.source.CatalogReply;
import lattice.gce.source.Inventory;
import lattice.gce.source.Source;
import lattice.gce.source.Source.Body;
import lattice.gce.source.Source.Resume;
import lattice.gce.source.StaleOfferException;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Installation;

/** A release folder as a catalog, for updates with no network. Its URLs are file names. */
public final class FolderCatalog implements Source {
  private final Path folder;
  private final String deviceId;

  // The index is read at each request, and parsed only when it has changed.
  private byte[] indexBytes = {};
  private Optional<ReleaseIndex> index = Optional.empty();

  public FolderCatalog(Path folder, String deviceId) {
    this.folder = folder;
    this.deviceId = deviceId;
  }

  /** The bundled sample releases. */
  public static Path samples() {
    return Installation.root().resolve("samples");
  }

  @Override
  public CatalogReply ask(Inventory device) {
    if (!Files.isDirectory(folder)) {
      throw Kind.CATALOG.because(
          "the catalog " + folder + " is neither a folder nor an http:// or https:// URL");
    }
    byte[] bytes = ReleaseIndex.bytesIn(folder);
    if (index.isEmpty() || !Arrays.equals(bytes, indexBytes)) {
      index = Optional.of(ReleaseIndex.parse(folder, bytes));
      indexBytes = bytes;
    }
    Offering offer = Offering.toDevice(index.orElseThrow(), device, deviceId);
    return CatalogReply.of(offer.targets(), SealFile.forReply(folder));
  }

  @Override
  public Optional<ReleaseIndex> index() {
    return index;
  }

  @Override
  public void vet(String url) {
    if (!Files.isRegularFile(folder.resolve(url))) {
      throw Kind.CATALOG.because("the catalog lists " + url + ", which is not in " + folder);
    }
  }

  @Override
  public Body fetch(String url, Resume resume) throws IOException {
    Path file = folder.resolve(url);
    try {
      var size = OptionalLong.of(Files.size(file));
      return new Body(
          Files.newInputStream(file), 0, size, /* framed= */ true, /* gzip= */ false, "", "");
    } catch (NoSuchFileException e) {
      throw StaleOfferException.deadLink(file + " has gone");
    }
  }

  @Override
  public String stamp(String url) throws IOException {
    return Files.getLastModifiedTime(folder.resolve(url)) + " " + Files.size(folder.resolve(url));
  }

  @Override
  public String toString() {
    return folder.toString();
  }
}

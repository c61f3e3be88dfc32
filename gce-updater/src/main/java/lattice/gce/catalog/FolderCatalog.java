package lattice.gce.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.OptionalLong;
import java.util.function.UnaryOperator;
import lattice.gce.catalog.Catalog.Body;
import lattice.gce.catalog.Catalog.Resume;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Installation;

/** A release folder as a catalog, for updates with no network. Its URLs are file names. */
public record FolderCatalog(Path folder, String deviceId) implements Catalog {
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
    ObjectNode reply =
        new Offering(
                ReleaseIndex.read(folder).fitting(device.hardware()),
                device.versions(),
                deviceId,
                UnaryOperator.identity())
            .replyWithSealOf(folder);
    return CatalogReply.parse(Json.compact(reply).getBytes(UTF_8));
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

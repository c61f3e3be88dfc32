package lattice.gce.download;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import lattice.gce.catalog.Target;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Home;
import lattice.mailbox.message.Status;

/**
 * The folder of artifacts. A download is named by what it is a download of. An image that has gone
 * to the HSM is named by its hash, and kept for deltas and repair.
 */
public record ArtifactStore(Path folder, Disk disk, Consumer<String> warnings) {
  private static final String IMAGE = ".bin";

  /** The image with this hash, if it is here and undamaged. */
  Optional<Artifact> find(Sha256 hash) {
    return Artifact.matching(pathOf(hash), hash);
  }

  /** The bytes of an HSM image that is kept here. */
  public Optional<byte[]> read(Sha256 hash) {
    return find(hash).map(Artifact::file).map(ArtifactStore::readImage);
  }

  public static byte[] readImage(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      return in.readNBytes(Status.MAX_SLOT_BYTES);
    } catch (IOException e) {
      throw Kind.STORAGE.because("cannot read " + file, e);
    }
  }

  /** Keeps a download as the image with this hash, and returns its bytes. */
  public byte[] keepAsImage(Path download, Sha256 hash) {
    try {
      disk.move(download, pathOf(hash));
      return readImage(pathOf(hash));
    } catch (IOException e) {
      throw Kind.STORAGE.because("cannot keep the image " + pathOf(hash), e);
    }
  }

  /** The hashes of the images that are kept here. */
  public List<Sha256> images() {
    return Stream.of(Objects.requireNonNullElse(folder.toFile().list(), new String[0]))
        .filter(name -> name.matches("\\p{XDigit}{64}\\" + IMAGE))
        .map(name -> new Sha256(name.replace(IMAGE, "")))
        .toList();
  }

  public void keepOnlyImages(List<Sha256> images) {
    tidy(
        name ->
            !name.endsWith(IMAGE) || images.stream().anyMatch(hash -> name.equals(hash + IMAGE)));
  }

  public void keepOnlyDownloads(List<Target> wanted) {
    tidy(
        name ->
            name.endsWith(IMAGE)
                || wanted.stream().map(ArtifactStore::prefix).anyMatch(name::startsWith));
  }

  /** The download of a target, in place of any other of its version. */
  Partial partialOf(Target target) {
    // A query is left out, since a signed link changes it from one reply to the next.
    String source =
        target.url().replaceFirst("[?].*", "") + " " + target.size() + " " + target.signature();
    Partial bySource = partial(target, Sha256.of(source.getBytes(UTF_8)));
    // The first release named every download by its source.
    Partial partial =
        Files.exists(bySource.file())
            ? bySource
            : target.sha256().map(hash -> partial(target, hash)).orElse(bySource);
    Home.createPrivate(folder);
    tidy(
        name ->
            !name.startsWith(prefix(target))
                || List.of(partial.file(), partial.note()).contains(folder.resolve(name)));
    return partial;
  }

  private Partial partial(Target target, Sha256 identity) {
    String name = prefix(target) + identity.brief();
    return new Partial(folder.resolve(name + ".part"), folder.resolve(name + ".validator"), disk);
  }

  private static String prefix(Target target) {
    return target.app() + "-" + target.version() + "-";
  }

  private Path pathOf(Sha256 hash) {
    return folder.resolve(hash + IMAGE);
  }

  private void tidy(Predicate<String> keep) {
    disk.tidy(folder, keep, warnings);
  }
}

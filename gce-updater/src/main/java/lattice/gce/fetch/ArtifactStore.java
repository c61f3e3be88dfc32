package lattice.gce.fetch;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import lattice.gce.source.Target;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Home;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;

/**
 * The folder of artifacts. A download is named by what it is a download of. An image that has gone
 * to the HSM is named by its hash, and kept for deltas and repair.
 */
public record ArtifactStore(Path folder, Disk disk, Consumer<String> warnings) {
  private static final String IMAGE = ".bin";
  private static final String PART = ".part";
  private static final String NOTE = ".validator";
  private static final Pattern DOWNLOAD =
      Pattern.compile("(HSM|GCE)-(\\d{1,9}\\.\\d{1,9}\\.\\d{1,9})-.*");

  /** The store of the GCE that has this folder. */
  public static ArtifactStore in(Path gce, Disk disk, Consumer<String> warnings) {
    return new ArtifactStore(gce.resolve("artifacts"), disk, warnings);
  }

  /** The image with this hash, if it is here and undamaged. */
  public Optional<Artifact> find(Sha256 hash) {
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

  /**
   * Keeps an installed release's file as a whole download, so that it need not be fetched again.
   */
  public void keepAsDownload(Path artifact, App app, Version version) {
    try {
      Path download = partial(app, version, Artifact.of(artifact).sha256()).file();
      Home.createPrivate(folder);
      disk.move(artifact, download);
    } catch (IOException | Failure e) {
      // It is downloaded again.
    }
  }

  /** The hashes of the images that are kept here. */
  public List<Sha256> images() {
    return names()
        .filter(name -> name.matches("\\p{XDigit}{64}\\" + IMAGE))
        .map(name -> new Sha256(name.replace(IMAGE, "")))
        .toList();
  }

  public void keepOnlyImages(List<Sha256> images) {
    tidy(
        name ->
            !name.endsWith(IMAGE) || images.stream().anyMatch(hash -> name.equals(hash + IMAGE)));
  }

  void keepOnlyDownloads(List<Target> wanted) {
    tidy(name -> name.endsWith(IMAGE) || wanted.stream().anyMatch(target -> isOf(name, target)));
  }

  /** Makes room for a step at the cost of those that come after it in a plan. */
  void deleteDownloadsAfter(Target target) {
    tidy(name -> !comesAfter(name, target));
  }

  public void deleteUnfinishedDownloads() {
    for (String name : names().filter(name -> name.endsWith(PART)).toList()) {
      PartialFile partial = partial(name.replace(PART, ""));
      if (partial.isUnfinished()) {
        partial.discard();
      }
    }
  }

  /** The file of a release that a folder offers, if it has been downloaded. */
  public Optional<Path> wholeCopyOf(Manifest release) {
    Path download = partial(release.app(), release.version(), release.sha256()).file();
    return Stream.of(pathOf(release.sha256()), download)
        .filter(file -> Files.isRegularFile(file) && file.toFile().length() == release.size())
        .findFirst();
  }

  /** The room for downloads, which leaves the reserve whole. */
  long freeBytes() {
    return new DiskBudget(requireNonNull(folder.getParent()), disk).freeBytes(folder);
  }

  /** The download of a target, in place of any other of its version. */
  PartialFile partialOf(Target target) {
    // A query is left out, since a signed link changes it from one reply to the next.
    String source =
        target.url().replaceFirst("[?].*", "") + " " + target.size() + " " + target.signature();
    PartialFile bySource =
        partial(target.app(), target.version(), Sha256.of(source.getBytes(UTF_8)));
    // The first release named every download by its source.
    PartialFile partial =
        Files.exists(bySource.file())
            ? bySource
            : target
                .sha256()
                .map(hash -> partial(target.app(), target.version(), hash))
                .orElse(bySource);
    Home.createPrivate(folder);
    tidy(
        name ->
            !isOf(name, target)
                || List.of(partial.file(), partial.note()).contains(folder.resolve(name)));
    return partial;
  }

  private PartialFile partial(App app, Version version, Sha256 identity) {
    return partial(prefix(app, version) + identity.brief());
  }

  private PartialFile partial(String name) {
    return new PartialFile(folder.resolve(name + PART), folder.resolve(name + NOTE), disk);
  }

  private Stream<String> names() {
    return Stream.of(Objects.requireNonNullElse(folder.toFile().list(), new String[0]));
  }

  private static boolean isOf(String name, Target target) {
    return name.startsWith(prefix(target.app(), target.version()));
  }

  private static boolean comesAfter(String name, Target target) {
    Matcher download = DOWNLOAD.matcher(name);
    if (!download.matches()) {
      return false;
    }
    int order = App.parse(download.group(1)).compareTo(target.app());
    return order > 0 || (order == 0 && Version.parse(download.group(2)).isAbove(target.version()));
  }

  private static String prefix(App app, Version version) {
    return app + "-" + version + "-";
  }

  private Path pathOf(Sha256 hash) {
    return folder.resolve(hash + IMAGE);
  }

  private void tidy(Predicate<String> keep) {
    disk.tidy(folder, keep, warnings);
  }
}

package lattice.gce.download;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Predicate;
import lattice.gce.catalog.Target;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Home;
import lattice.mailbox.message.Status;

/**
 * The folder of artifacts. A whole one is named by its hash, and a partial one by what it is a
 * download of. It holds the HSM's running image, for deltas and repair, and the release in hand.
 */
public record ArtifactStore(Path folder, Disk disk) {
  private static final String WHOLE = ".bin";

  /** The artifact with this hash, if it is here and undamaged. */
  Optional<Artifact> find(Sha256 hash) {
    try {
      return Optional.of(Artifact.of(pathOf(hash))).filter(found -> found.sha256().equals(hash));
    } catch (IOException e) {
      return Optional.empty();
    }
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

  /** Removes every whole artifact but this one. A partial download stays, to be resumed. */
  public void keepOnlyImage(Sha256 image) {
    prune(file -> file.equals(pathOf(image)) || !file.toString().endsWith(WHOLE));
  }

  /** The partial download of a target, for which everything else but the image makes room. */
  Partial partialOf(Target target, Sha256 image) {
    // A query is left out, since a signed link changes it from one reply to the next.
    String source =
        target.url().replaceFirst("[?].*", "") + " " + target.size() + " " + target.signature();
    String name = target.name().replace(' ', '-') + "-" + Sha256.of(source.getBytes(UTF_8)).brief();
    Home.createPrivate(folder);
    prune(file -> file.equals(pathOf(image)) || file.getFileName().toString().startsWith(name));
    return new Partial(folder.resolve(name + ".part"), folder.resolve(name + ".validator"), disk);
  }

  Artifact adopt(Partial partial, Artifact complete) throws IOException {
    disk.sync(complete.file());
    disk.move(complete.file(), pathOf(complete.sha256()));
    partial.discard();
    return new Artifact(pathOf(complete.sha256()), complete.size(), complete.sha256());
  }

  private Path pathOf(Sha256 hash) {
    return folder.resolve(hash + WHOLE);
  }

  private void prune(Predicate<Path> keep) {
    try {
      disk.prune(folder, keep);
    } catch (IOException e) {
      throw Kind.STORAGE.because("cannot tidy " + folder, e);
    }
  }
}

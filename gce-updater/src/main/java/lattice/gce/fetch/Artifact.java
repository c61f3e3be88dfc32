package lattice.gce.fetch;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import lattice.mailbox.bytes.Sha256;

/** A downloaded file, with the size and hash that it was found to have. */
public record Artifact(Path file, long size, Sha256 sha256) {
  /** The limit on any artifact, and so on one whose size the catalog does not give. */
  public static final long MAX_BYTES = 8L << 30;

  public static Artifact of(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      return new Artifact(file, Files.size(file), Sha256.of(in));
    }
  }

  /** The file, if it is there and has this hash. */
  public static Optional<Artifact> matching(Path file, Sha256 hash) {
    try {
      return Optional.of(of(file)).filter(found -> found.sha256().equals(hash));
    } catch (IOException e) {
      return Optional.empty();
    }
  }
}

package lattice.gce.source.catalog;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.Optional;

/** The {@code seal.json} of a release folder, which a catalog passes on without looking inside. */
public final class SealFile {
  public static final String NAME = "seal.json";

  /** In base64 this is a third of the largest reply, which devices with no seal key get too. */
  public static final int MAX_BYTES = 256 * 1024;

  private SealFile() {}

  /** Its bytes, if the folder is sealed. One that is too long is cut just past the limit. */
  public static Optional<byte[]> read(Path folder) throws IOException {
    Path file = folder.resolve(NAME);
    if (!Files.isRegularFile(file)) {
      return Optional.empty();
    }
    try (InputStream in = Files.newInputStream(file)) {
      return Optional.of(in.readNBytes(MAX_BYTES + 1));
    }
  }

  /** As a reply carries it; or empty, since trouble with it must not stop the other devices. */
  static String forReply(Path folder) {
    try {
      return read(folder).map(Base64.getEncoder()::encodeToString).orElse("");
    } catch (IOException e) {
      return "";
    }
  }
}

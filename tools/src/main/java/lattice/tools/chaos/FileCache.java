package lattice.tools.chaos;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import lattice.mailbox.bytes.Bytes;

/**
 * Caches the contents of one GCE's files. Real modification times are too coarse to show every
 * write. So reading a file sets its time to a unique value in the past, which any write then
 * replaces.
 */
final class FileCache {
  private static final long SPACING_MILLIS = 1000;

  private final Map<Long, Bytes> byTime = new HashMap<>();

  /** Follows links. Empty if there is no such file, or it cannot be read. */
  Optional<Bytes> of(Path path) {
    File file = path.toFile();
    long time = file.lastModified();
    if (time == 0 || byTime.containsKey(time)) {
      return Optional.ofNullable(byTime.get(time));
    }
    try {
      Bytes bytes = Bytes.of(Files.readAllBytes(path));
      long own = (byTime.size() + 1) * SPACING_MILLIS;
      if (file.setLastModified(own)) {
        byTime.put(own, bytes);
      }
      return Optional.of(bytes);
    } catch (IOException e) {
      return Optional.empty();
    }
  }
}

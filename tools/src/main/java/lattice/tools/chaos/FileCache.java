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
 * The contents of one GCE's files, each read once until it changes. Reading gives a file a time of
 * its own, long ago, which any write replaces: its real time is too coarse to show every write.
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

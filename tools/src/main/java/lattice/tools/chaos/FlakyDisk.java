package lattice.tools.chaos;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import lattice.gce.state.Disk;

/** A disk that can lose power at a sync, after which whatever was not synced is torn. */
final class FlakyDisk implements Disk {
  private final Path root;
  private final RandomGenerator random;
  private final Runnable beforeEachSync;

  /** How many bytes of each file are safe. It follows a file through renames. */
  private final Map<Object, Long> synced = new HashMap<>();

  private long syncsUntilCrash;

  FlakyDisk(Path root, RandomGenerator random, Runnable beforeEachSync) {
    this.root = root;
    this.random = random;
    this.beforeEachSync = beforeEachSync;
  }

  /** Crashes the GCE in its {@code nth} sync from now; 0 cancels that. */
  void crashAtSync(long nth) {
    syncsUntilCrash = nth;
  }

  boolean isDoomed() {
    return syncsUntilCrash > 0;
  }

  @Override
  public void sync(Path path) throws IOException {
    beforeEachSync.run();
    if (--syncsUntilCrash == 0) {
      throw new Crash();
    }
    var file = Files.readAttributes(path, BasicFileAttributes.class);
    synced.put(file.fileKey(), file.size());
  }

  /** Cuts each file somewhere in its unsynced part, or fills that part with zeros. */
  void losePower() throws IOException {
    try (Stream<Path> all = Files.walk(root)) {
      for (Path path :
          all.filter(entry -> Files.isRegularFile(entry, LinkOption.NOFOLLOW_LINKS))
              .sorted()
              .toList()) {
        var file = Files.readAttributes(path, BasicFileAttributes.class);
        var chance = new SplittableRandom(random.nextLong());
        long safe = synced.getOrDefault(file.fileKey(), 0L);
        if (safe < file.size()) {
          byte[] kept =
              Arrays.copyOf(Files.readAllBytes(path), (int) chance.nextLong(safe, file.size() + 1));
          Files.write(
              path, Arrays.copyOf(kept, chance.nextBoolean() ? kept.length : (int) file.size()));
          synced.put(file.fileKey(), Files.size(path));
        }
      }
    }
  }
}

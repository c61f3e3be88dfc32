package lattice.tools.chaos;

import java.io.IOException;
import java.nio.file.FileVisitResult;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.random.RandomGenerator;
import lattice.gce.state.Disk;
import lattice.mailbox.bytes.Bytes;

/** A disk that can lose power at a sync, after which whatever was not synced is torn or undone. */
final class FlakyDisk implements Disk {
  /** A rename that is not safe yet, and the file or link that it replaced. */
  private record Rename(Path from, Path to, Optional<Bytes> oldBytes, Optional<Path> oldLink) {}

  private final Path root;
  private final Readings readings;
  private final Deque<Rename> renames = new ArrayDeque<>();
  private final RandomGenerator random;
  private final Runnable beforeEachSync;

  /** How many bytes of each file are safe. It follows a file through renames. */
  private final Map<Object, Long> synced = new HashMap<>();

  private long syncsUntilCrash;

  FlakyDisk(Path root, Readings readings, RandomGenerator random, Runnable beforeEachSync) {
    this.root = root;
    this.readings = readings;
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
    mayCrash();
    markSafe(path);
    renames.removeIf(rename -> path.equals(rename.to().getParent()));
  }

  @Override
  public void rename(Path from, Path to) throws IOException {
    boolean isLink = Files.isSymbolicLink(to);
    renames.push(
        new Rename(
            from,
            to,
            isLink ? Optional.empty() : readings.of(to),
            isLink ? Optional.of(Files.readSymbolicLink(to)) : Optional.empty()));
    Disk.super.rename(from, to);
  }

  /** Writes as a careless command does: in place, and with no sync. */
  void overwrite(Path file, byte[] bytes) throws IOException {
    synced.remove(
        Files.readAttributes(Files.write(file, bytes), BasicFileAttributes.class).fileKey());
  }

  /** Puts back contents that were safe before. */
  void restore(Path file, byte[] bytes) throws IOException {
    markSafe(Files.write(file, bytes));
  }

  void syncAll() throws IOException {
    mayCrash();
    files().values().forEach(this::markSafe);
    renames.clear();
  }

  /**
   * Undoes some of the latest renames. Then cuts each file in its unsynced part, or zeroes that.
   */
  void losePower() throws IOException {
    while (!renames.isEmpty() && random.nextBoolean()) {
      undo(renames.pop());
    }
    renames.clear();
    for (Map.Entry<Path, BasicFileAttributes> entry : files().entrySet()) {
      Path path = entry.getKey();
      BasicFileAttributes file = entry.getValue();
      var chance = new SplittableRandom(random.nextLong());
      long safe = synced.getOrDefault(file.fileKey(), 0L);
      if (safe < file.size()) {
        byte[] kept =
            Arrays.copyOf(Files.readAllBytes(path), (int) chance.nextLong(safe, file.size() + 1));
        Files.write(
            path, Arrays.copyOf(kept, chance.nextBoolean() ? kept.length : (int) file.size()));
        markSafe(path);
      }
    }
  }

  private void undo(Rename rename) throws IOException {
    if (Files.exists(rename.to(), LinkOption.NOFOLLOW_LINKS)) {
      Files.move(rename.to(), rename.from(), StandardCopyOption.REPLACE_EXISTING);
    }
    if (rename.oldLink().isPresent()) {
      Files.createSymbolicLink(rename.to(), rename.oldLink().get());
    } else if (rename.oldBytes().isPresent()) {
      restore(rename.to(), rename.oldBytes().get().toArray());
    }
  }

  private void mayCrash() {
    if (renames.isEmpty()) { // until then, what can be read may yet be undone
      beforeEachSync.run();
    }
    if (--syncsUntilCrash == 0) {
      throw new Crash();
    }
  }

  private void markSafe(Path path) throws IOException {
    markSafe(Files.readAttributes(path, BasicFileAttributes.class));
  }

  private void markSafe(BasicFileAttributes file) {
    synced.put(file.fileKey(), file.size());
  }

  private SortedMap<Path, BasicFileAttributes> files() throws IOException {
    SortedMap<Path, BasicFileAttributes> files = new TreeMap<>();
    Files.walkFileTree(
        root,
        new SimpleFileVisitor<>() {
          @Override
          public FileVisitResult visitFile(Path path, BasicFileAttributes file) {
            if (file.isRegularFile()) {
              files.put(path, file);
            }
            return FileVisitResult.CONTINUE;
          }
        });
    return files;
  }
}

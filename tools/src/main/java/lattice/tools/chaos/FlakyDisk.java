package lattice.tools.chaos;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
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

/**
 * A disk that can lose power at a sync. Writes that were not synced are then truncated, zeroed or
 * undone. It can also fill up at a write, and then stays full.
 */
final class FlakyDisk implements Disk {
  /** A rename that is not durable yet, and the file or link that it replaced. */
  private record Rename(Path from, Path to, Optional<Bytes> oldBytes, Optional<Path> oldLink) {}

  private static final int BLOCK_BYTES = 1024;
  private static final long UNLIMITED = 1L << 40;

  private final Path root;
  private final FileCache files;
  private final Deque<Rename> renames = new ArrayDeque<>();
  private final RandomGenerator random;
  private final Runnable beforeEachSync;

  /**
   * How many bytes of each file are durable. The key is the inode, which a rename does not change.
   */
  private final Map<Object, Long> synced = new HashMap<>();

  private long syncsUntilCrash;

  private long writesUntilFull;
  private long bytesLeftWhenFull;
  private boolean losesFreedRoom;
  private long capacity = UNLIMITED;
  private boolean hasHadRoom;
  private int refusedWrites;
  private long changes;

  FlakyDisk(Path root, FileCache files, RandomGenerator random, Runnable beforeEachSync) {
    this.root = root;
    this.files = files;
    this.random = random;
    this.beforeEachSync = beforeEachSync;
  }

  /** Crashes the GCE in its {@code nth} sync from now; 0 cancels that. */
  void crashAtSync(long nth) {
    syncsUntilCrash = nth;
  }

  boolean isCrashPending() {
    return syncsUntilCrash > 0;
  }

  /**
   * Another program fills the disk just before the {@code nth} write from now, and leaves {@code
   * bytesLeft} free. With {@code takesFreedRoom}, it also takes any space that the updater frees.
   */
  void fillAtWrite(long nth, long bytesLeft, boolean takesFreedRoom) {
    if (!isFull()) {
      writesUntilFull = nth;
      bytesLeftWhenFull = bytesLeft;
      losesFreedRoom = takesFreedRoom;
    }
  }

  void makeRoom() {
    hasHadRoom &= !isFull();
    writesUntilFull = 0;
    capacity = UNLIMITED;
  }

  boolean isFull() {
    return capacity != UNLIMITED;
  }

  /** Whether the updater has had the chance to keep room for its state and its history. */
  boolean leavesRoomForRecords() {
    return !isFull() || (hasHadRoom && !losesFreedRoom);
  }

  /** The updater has opened its home, so it could create its reserve if the disk has space now. */
  void sawPassUnderWay() {
    hasHadRoom |= !isFull();
  }

  int refusedWrites() {
    return refusedWrites;
  }

  /** How many writes, links and syncs there have been. */
  long changes() {
    return changes;
  }

  @Override
  public long freeBytes(Path folder) {
    if (!isFull()) {
      return UNLIMITED;
    }
    long used = usedBytes();
    capacity = losesFreedRoom ? Math.min(capacity, used + bytesLeftWhenFull) : capacity;
    return Math.max(0, capacity - used);
  }

  @Override
  public void append(FileChannel file, ByteBuffer bytes) throws IOException {
    int fits = (int) Math.min(bytes.remaining(), roomForWrite());
    Disk.super.append(file, bytes.slice(bytes.position(), fits));
    if (fits < bytes.remaining()) {
      throw noSpace();
    }
  }

  @Override
  public void link(Path link, Optional<Path> target) throws IOException {
    boolean isNew =
        target.isPresent()
            && !(Files.isSymbolicLink(link) && Files.readSymbolicLink(link).equals(target.get()));
    if (isNew && roomForWrite() == 0) {
      throw noSpace();
    }
    Disk.super.link(link, target);
  }

  @Override
  public void sync(Path path) throws IOException {
    changes++;
    mayCrash();
    markDurable(path);
    renames.removeIf(rename -> path.equals(rename.to().getParent()));
  }

  @Override
  public void rename(Path from, Path to) throws IOException {
    boolean isLink = Files.isSymbolicLink(to);
    renames.push(
        new Rename(
            from,
            to,
            isLink ? Optional.empty() : files.of(to),
            isLink ? Optional.of(Files.readSymbolicLink(to)) : Optional.empty()));
    Disk.super.rename(from, to);
  }

  /** Writes as a careless command does: in place, and with no sync. */
  void writeWithoutSync(Path file, byte[] bytes) throws IOException {
    synced.remove(
        Files.readAttributes(Files.write(file, bytes), BasicFileAttributes.class).fileKey());
  }

  /** Restores contents that were durable before. */
  void restore(Path file, byte[] bytes) throws IOException {
    markDurable(Files.write(file, bytes));
  }

  void syncAll() throws IOException {
    mayCrash();
    files().values().forEach(this::markDurable);
    renames.clear();
  }

  /** Undoes some of the latest renames. Then truncates or zeroes the unsynced part of each file. */
  void losePower() throws IOException {
    while (!renames.isEmpty() && random.nextBoolean()) {
      undo(renames.pop());
    }
    renames.clear();
    for (Map.Entry<Path, BasicFileAttributes> entry : files().entrySet()) {
      Path path = entry.getKey();
      BasicFileAttributes file = entry.getValue();
      var chance = new SplittableRandom(random.nextLong());
      long durableBytes = synced.getOrDefault(file.fileKey(), 0L);
      if (durableBytes < file.size()) {
        byte[] kept =
            Arrays.copyOf(
                Files.readAllBytes(path), (int) chance.nextLong(durableBytes, file.size() + 1));
        Files.write(
            path, Arrays.copyOf(kept, chance.nextBoolean() ? kept.length : (int) file.size()));
        markDurable(path);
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

  private long roomForWrite() {
    changes++;
    if (--writesUntilFull == 0) {
      capacity = usedBytes() + bytesLeftWhenFull;
    }
    return freeBytes(root);
  }

  private IOException noSpace() {
    refusedWrites++;
    return new IOException("No space left on device");
  }

  /** The GCE's own system is on another disk. */
  private long usedBytes() {
    try {
      Map<Object, Long> blocks = new HashMap<>();
      files()
          .forEach(
              (path, file) ->
                  blocks.put(
                      file.fileKey(),
                      path.endsWith("system") ? 0 : (file.size() + BLOCK_BYTES - 1) / BLOCK_BYTES));
      return BLOCK_BYTES * blocks.values().stream().mapToLong(Long::longValue).sum();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void mayCrash() {
    if (renames
        .isEmpty()) { // while a rename is not durable, what the oracle would read may still be
      // undone
      beforeEachSync.run();
    }
    if (--syncsUntilCrash == 0) {
      throw new GcePowerLoss();
    }
  }

  private void markDurable(Path path) throws IOException {
    markDurable(Files.readAttributes(path, BasicFileAttributes.class));
  }

  private void markDurable(BasicFileAttributes file) {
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

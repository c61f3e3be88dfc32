package lattice.gce.state;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import lattice.mailbox.host.Failure;

/** Changes to files that a power cut leaves either done or not begun. */
@FunctionalInterface
public interface Disk {
  Disk REAL = Disk::force;

  /** Something that is done to a disk. */
  interface Operation {
    void run() throws IOException;
  }

  /** Returns once this file's bytes, or this folder's names, would survive a power cut. */
  void sync(Path path) throws IOException;

  /** Every byte that the updater stores goes through here. */
  default void append(FileChannel file, ByteBuffer bytes) throws IOException {
    while (bytes.hasRemaining()) {
      file.write(bytes);
    }
  }

  /** The room on the file system of this folder. One that gives no size, as ramfs, has no limit. */
  default long freeBytes(Path folder) {
    return folder.toFile().getTotalSpace() == 0 ? Long.MAX_VALUE : folder.toFile().getUsableSpace();
  }

  /** Replaces a file. If that fails, the old one stays, and the draft takes no room. */
  default void write(Path file, byte[] bytes) throws IOException {
    Path draft = draftOf(file);
    try {
      overwrite(draft, bytes);
      sync(draft);
    } catch (IOException e) {
      if (Files.isRegularFile(draft)) {
        Files.delete(draft);
      }
      throw e;
    }
    move(draft, file);
  }

  /** Writes in place, with no sync. Like a sync, it puts off a stop, which would close the file. */
  default void overwrite(Path file, byte[] bytes) throws IOException {
    despiteStop(
        () -> {
          try (var channel =
              FileChannel.open(
                  file,
                  StandardOpenOption.CREATE,
                  StandardOpenOption.WRITE,
                  StandardOpenOption.TRUNCATE_EXISTING)) {
            append(channel, ByteBuffer.wrap(bytes));
          }
        });
  }

  /** A power cut may undo this, until the folder is synced. */
  default void rename(Path from, Path to) throws IOException {
    Files.move(from, to, StandardCopyOption.ATOMIC_MOVE);
  }

  default void move(Path from, Path to) throws IOException {
    rename(from, to);
    sync(requireNonNull(to.toAbsolutePath().getParent()));
  }

  /** Points a symbolic link at the target, or removes it if there is none. */
  default void link(Path link, Optional<Path> target) throws IOException {
    Optional<Path> present =
        Files.isSymbolicLink(link) ? Optional.of(Files.readSymbolicLink(link)) : Optional.empty();
    if (present.equals(target)) {
      return;
    }
    if (target.isEmpty()) {
      Files.delete(link);
      sync(requireNonNull(link.getParent()));
      return;
    }
    Files.deleteIfExists(draftOf(link));
    move(Files.createSymbolicLink(draftOf(link), target.get()), link);
  }

  /** Removes, with their contents, the entries of a folder that are not to be kept. */
  default void prune(Path folder, Predicate<Path> keep) throws IOException {
    Pruning.removeFrom(folder, keep);
  }

  /** Prunes by name. What cannot be removed only wastes room, so it is no more than a warning. */
  default void tidy(Path folder, Predicate<String> keep, Consumer<String> warnings) {
    try {
      prune(folder, entry -> keep.test(entry.getFileName().toString()));
    } catch (IOException e) {
      warnings.accept("cannot tidy " + folder + ": " + Failure.of(e).getMessage());
    }
  }

  private static void force(Path path) throws IOException {
    despiteStop(
        () -> {
          try (var channel = FileChannel.open(path)) {
            channel.force(true);
          }
        });
  }

  /** A stop must not cut a record short, so it is put off until the operation is done. */
  private static void despiteStop(Operation operation) throws IOException {
    boolean stopped = Thread.interrupted();
    try {
      operation.run();
    } catch (ClosedByInterruptException e) {
      despiteStop(operation);
    } finally {
      if (stopped) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private static Path draftOf(Path file) {
    return file.resolveSibling(file.getFileName() + ".new");
  }
}

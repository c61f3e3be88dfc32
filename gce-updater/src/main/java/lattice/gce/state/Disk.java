package lattice.gce.state;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Changes to files that a power cut leaves either done or not begun. */
@FunctionalInterface
public interface Disk {
  Disk REAL =
      path -> {
        try (var channel = FileChannel.open(path)) {
          channel.force(true);
        }
      };

  /** Returns once this file's bytes, or this folder's names, would survive a power cut. */
  void sync(Path path) throws IOException;

  default void write(Path file, byte[] bytes) throws IOException {
    Path draft = draftOf(file);
    Files.write(draft, bytes);
    sync(draft);
    move(draft, file);
  }

  default void move(Path from, Path to) throws IOException {
    Files.move(from, to, StandardCopyOption.ATOMIC_MOVE);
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
    if (!Files.isDirectory(folder, LinkOption.NOFOLLOW_LINKS)) {
      return;
    }
    try (Stream<Path> entries = Files.list(folder)) {
      for (Path entry : entries.filter(keep.negate()).toList()) {
        prune(entry, inner -> false);
        Files.delete(entry);
      }
    }
  }

  private static Path draftOf(Path file) {
    return file.resolveSibling(file.getFileName() + ".new");
  }
}

package lattice.gce.state;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Removes trees, whatever modes an unpacked release gave them. It follows no link, and enters no
 * mount.
 */
final class Pruning {
  private Pruning() {}

  /** Removes all that it can, and then throws for the first entry that it could not. */
  static void removeFrom(Path folder, Predicate<Path> keep) throws IOException {
    if (!Files.isDirectory(folder)) {
      return;
    }
    List<IOException> failures = new ArrayList<>();
    for (Path entry : list(folder)) {
      try {
        if (!keep.test(entry)) {
          remove(entry, folder);
        }
      } catch (IOException e) {
        failures.add(e);
      }
    }
    if (!failures.isEmpty()) {
      throw failures.get(0);
    }
  }

  private static void remove(Path entry, Path parent) throws IOException {
    if (Files.isDirectory(entry, LinkOption.NOFOLLOW_LINKS)) {
      if (isMount(entry, parent)) {
        throw new FileSystemException(entry.toString(), null, "something is mounted there");
      }
      if (!(Files.isReadable(entry) && Files.isWritable(entry) && Files.isExecutable(entry))) {
        Files.setPosixFilePermissions(entry, PosixFilePermissions.fromString("rwx------"));
      }
      removeFrom(entry, inner -> false);
    }
    Files.deleteIfExists(entry);
  }

  /** A bind mount may have its parent's device, so Linux's own list is asked too. */
  private static boolean isMount(Path folder, Path parent) throws IOException {
    if (!Files.getAttribute(folder, "unix:dev").equals(Files.getAttribute(parent, "unix:dev"))) {
      return true;
    }
    Path mounts = Path.of("/proc/self/mounts");
    String field = " " + folder.toRealPath().toString().replace(" ", "\\040") + " ";
    return Files.exists(mounts) && new String(Files.readAllBytes(mounts), UTF_8).contains(field);
  }

  private static List<Path> list(Path folder) throws IOException {
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.toList();
    } catch (UncheckedIOException e) {
      throw requireNonNull(e.getCause());
    }
  }
}

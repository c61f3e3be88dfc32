package lattice.tools;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.jar.JarFile;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.Deflater;
import java.util.zip.GZIPOutputStream;
import lattice.gce.cli.UpdaterCommand;
import lattice.gce.state.Disk;
import lattice.mailbox.cli.Program;

/**
 * Generates the Debian package's libraries, manual page and changelog. The build runs it with three
 * arguments: the package's source folder, the output folder and the updater's jar.
 */
public final class PackageFiles {
  /** The offset of the XFL field in a gzip header (RFC 1952). */
  private static final int EXTRA_FLAGS_OFFSET = 8;

  private static final byte MAXIMUM_COMPRESSION = 2;

  private PackageFiles() {}

  public static void main(String[] args) throws IOException {
    Path from = Path.of(args[0]);
    Path to = Files.createDirectories(Path.of(args[1]));
    Disk.REAL.prune(to, entry -> false);
    copyWithLibraries(Path.of(args[2]), to);
    String commands = ManualPage.describe(Program.parser(new UpdaterCommand()).getCommandSpec());
    String page =
        Files.readString(from.resolve("gce-updater.1.in")).replace("@COMMANDS@", commands);
    Files.write(to.resolve("gce-updater.1.gz"), gzip(page));
    Files.write(to.resolve("changelog.gz"), gzip(Files.readString(from.resolve("changelog"))));
  }

  /**
   * Copies only the libraries that the updater's manifest lists. This module's class path has the
   * simulator's too.
   */
  private static void copyWithLibraries(Path updater, Path to) throws IOException {
    Map<String, File> known =
        Stream.of(System.getProperty("java.class.path").split(File.pathSeparator, -1))
            .map(File::new)
            .collect(Collectors.toMap(File::getName, file -> file));
    Files.copy(updater, to.resolve("gce-updater.jar"));
    try (var jar = new JarFile(updater.toFile())) {
      for (String name :
          jar.getManifest().getMainAttributes().getValue("Class-Path").split(" ", -1)) {
        Files.copy(known.getOrDefault(name, new File(name)).toPath(), to.resolve(name));
      }
    }
  }

  /** Compresses like "gzip -9n", as Debian's policy requires. */
  private static byte[] gzip(String text) throws IOException {
    var buffer = new ByteArrayOutputStream();
    try (var out =
        new GZIPOutputStream(buffer) {
          {
            def.setLevel(Deflater.BEST_COMPRESSION);
          }
        }) {
      out.write(text.getBytes(UTF_8));
    }
    byte[] bytes = buffer.toByteArray();
    bytes[EXTRA_FLAGS_OFFSET] = MAXIMUM_COMPRESSION;
    return bytes;
  }
}

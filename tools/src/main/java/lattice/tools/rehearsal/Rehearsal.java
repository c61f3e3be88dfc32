package lattice.tools.rehearsal;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import lattice.gce.cli.UpdaterCommand;
import lattice.gce.fetch.Artifact;
import lattice.gce.source.catalog.FolderCatalog;
import lattice.hsm.host.SimulatorCommand;
import lattice.mailbox.cli.Signals;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.Version;
import lattice.tools.ToolsCommand;
import lattice.tools.catalog.ReleaseFolder;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;
import picocli.CommandLine.Command;

/**
 * The training run for class-data sharing. It runs real updates, from an HTTPS catalog on loopback
 * and from a signed release folder, and lists the classes that each program loaded. The
 * distribution ships the lists, and the launchers build class-data archives from them.
 */
public final class Rehearsal {
  private static final Duration LIMIT = Duration.ofMinutes(1);

  private final Workbench bench;

  /** By program, the lists of classes that its runs have written. */
  private final Map<String, List<Path>> logs = new TreeMap<>();

  private Rehearsal(Workbench bench) {
    this.bench = bench;
  }

  /** The one argument is the folder for the lists. */
  public static void main(String[] args) throws IOException {
    Path lists = Files.createDirectories(Path.of(args[0]));
    Path javaPrograms = Path.of(System.getProperty("java.home"), "bin");
    try (var bench = new Workbench(Files.createTempDirectory(lists, "scratch"), javaPrograms)) {
      Signals.closeAtExit(bench);
      bench.setVariable("no_proxy", "*");
      for (Map.Entry<String, List<Path>> program : new Rehearsal(bench).run().entrySet()) {
        Files.write(lists.resolve(program.getKey() + ".classlist"), merge(program.getValue()));
      }
    } catch (Failure | IOException e) {
      // A build machine may have no pty or loopback, and the programs work without the lists.
      System.err.println(
          "warning: no class lists, so starts will be slower: " + Failure.of(e).getMessage());
    }
  }

  private Map<String, List<Path>> run() throws IOException {
    Child simulator = start(SimulatorCommand.class);
    try (var catalog = LoopbackCatalog.https(bench, FolderCatalog.samples())) {
      simulator.await("ready", LIMIT);
      finish(start(UpdaterCommand.class, catalog.options().toArray(String[]::new)), "Up to date");
    }
    finish(
        start(ToolsCommand.class, "hsm", "push", LoopbackCatalog.CA_FILE, "--version", "1.0.0"),
        "Updated");
    publishSignedRelease();
    finish(
        start(
            UpdaterCommand.class,
            "update",
            "--catalog=releases",
            "--trust-key=release.pub",
            "--mailbox=serial:" + bench.home().mailboxLink()),
        "Up to date");
    simulator.stop();
    return logs;
  }

  private void publishSignedRelease() throws IOException {
    SigningKey key = SigningKey.generate(new SecureRandom());
    Files.writeString(bench.folder().resolve("release.pub"), key.publicKey().toPem());
    Path image = bench.folder().resolve(LoopbackCatalog.CA_FILE);
    Artifact artifact = Artifact.of(image);
    var manifest = Manifest.of(App.HSM, new Version(2, 0, 0), artifact.size(), artifact.sha256());
    try (ReleaseFolder folder = ReleaseFolder.create(bench.folder().resolve("releases"))) {
      folder.publish(image, Envelope.sign(manifest, List.of(key)), Optional.empty());
    }
  }

  private Child start(Class<?> program, String... arguments) throws IOException {
    Path log = Files.createTempFile(bench.folder(), "classes", ".log");
    logs.computeIfAbsent(program.getAnnotation(Command.class).name(), name -> new ArrayList<>())
        .add(log);
    List<String> command =
        new ArrayList<>(
            List.of(
                "java",
                "-XX:TieredStopAtLevel=1",
                "-Xbootclasspath/a:" + bouncyCastle(),
                "-XX:DumpLoadedClassList=" + log.getFileName(),
                "-cp",
                System.getProperty("java.class.path"),
                program.getName()));
    command.addAll(List.of(arguments));
    return bench.start(line -> {}, command);
  }

  /**
   * The launchers put this jar on the boot class path. Doing the same here keeps the classes that
   * verify a signed jar out of the lists.
   */
  private static String bouncyCastle() {
    return Stream.of(System.getProperty("java.class.path").split(File.pathSeparator, -1))
        .filter(jar -> new File(jar).getName().startsWith("bcprov-"))
        .findFirst()
        .orElseThrow();
  }

  private static void finish(Child child, String expectedOutput) {
    child.await(expectedOutput, LIMIT);
    child.awaitExit(LIMIT);
  }

  /** The result is sorted and has no ids, because both depend on how the threads were scheduled. */
  private static List<String> merge(List<Path> logs) throws IOException {
    List<String> lines = new ArrayList<>();
    for (Path log : logs) {
      lines.addAll(Files.readAllLines(log));
    }
    return lines.stream()
        .filter(line -> !line.startsWith("#") && !line.contains(" source: "))
        // Archiving such a lambda links picocli's old-format classes, which excludes them all from
        // the archive.
        .filter(line -> !line.contains(")Lpicocli/"))
        .map(line -> line.replaceFirst(" id: \\d+$", ""))
        .distinct()
        .sorted(
            Comparator.comparing((String line) -> line.startsWith("@")).thenComparing(line -> line))
        .toList();
  }
}

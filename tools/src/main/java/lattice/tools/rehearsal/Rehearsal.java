package lattice.tools.rehearsal;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import lattice.gce.cli.UpdaterCommand;
import lattice.gce.source.catalog.FolderCatalog;
import lattice.hsm.host.SimulatorCommand;
import lattice.mailbox.cli.Signals;
import lattice.mailbox.host.Failure;
import lattice.tools.ToolsCommand;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;
import picocli.CommandLine.Command;

/**
 * The training run for class-data sharing. It runs a real update over HTTPS on loopback, and lists
 * the classes that each program loaded. The distribution ships the lists, and the launchers build
 * class-data archives from them.
 */
public final class Rehearsal {
  private static final Duration LIMIT = Duration.ofMinutes(1);

  private final Workbench bench;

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
      new Rehearsal(bench).run();
      for (String program : List.of("hsm-simulator", "gce-updater", "lattice-tools")) {
        Files.write(
            lists.resolve(program + ".classlist"),
            normalize(bench.folder().resolve(program + ".log")));
      }
    } catch (Failure | IOException e) {
      // A build machine may have no pty or loopback, and the programs work without the lists.
      System.err.println(
          "warning: no class lists, so starts will be slower: " + Failure.of(e).getMessage());
    }
  }

  private void run() throws IOException {
    Child simulator = start(SimulatorCommand.class);
    try (var catalog = LoopbackCatalog.https(bench, FolderCatalog.samples())) {
      simulator.await("ready", LIMIT);
      finish(start(UpdaterCommand.class, catalog.options().toArray(String[]::new)), "Up to date");
    }
    finish(
        start(ToolsCommand.class, "hsm", "push", LoopbackCatalog.CA_FILE, "--version", "1.0.0"),
        "Updated");
    simulator.stop();
  }

  private Child start(Class<?> program, String... arguments) throws IOException {
    List<String> command =
        new ArrayList<>(
            List.of(
                "java",
                "-XX:TieredStopAtLevel=1",
                "-Xbootclasspath/a:" + bouncyCastle(),
                "-XX:DumpLoadedClassList=" + program.getAnnotation(Command.class).name() + ".log",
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

  /** Sorts the list and removes its ids, because both depend on how the threads were scheduled. */
  private static List<String> normalize(Path log) throws IOException {
    return Files.readAllLines(log).stream()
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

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
 * Runs a real update over HTTPS on loopback, and lists the classes that each program used. The
 * distribution carries the lists, from which the launchers make class-data archives.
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
            lists.resolve(program + ".classlist"), tidy(bench.folder().resolve(program + ".log")));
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

  /** The launchers load it as Java's own, so the classes that check a signed jar stay unlisted. */
  private static String bouncyCastle() {
    return Stream.of(System.getProperty("java.class.path").split(File.pathSeparator, -1))
        .filter(jar -> new File(jar).getName().startsWith("bcprov-"))
        .findFirst()
        .orElseThrow();
  }

  private static void finish(Child child, String lastWords) {
    child.await(lastWords, LIMIT);
    child.awaitExit(LIMIT);
  }

  /** Without the order and the numbers, which depend on how the threads happened to run. */
  private static List<String> tidy(Path log) throws IOException {
    return Files.readAllLines(log).stream()
        .filter(line -> !line.startsWith("#") && !line.contains(" source: "))
        // Archiving such a lambda links picocli's old class files, which keeps them all out.
        .filter(line -> !line.contains(")Lpicocli/"))
        .map(line -> line.replaceFirst(" id: \\d+$", ""))
        .distinct()
        .sorted(
            Comparator.comparing((String line) -> line.startsWith("@")).thenComparing(line -> line))
        .toList();
  }
}

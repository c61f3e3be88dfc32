package lattice.tools.rehearsal;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import javax.net.ssl.SSLContext;
import lattice.gce.catalog.FolderCatalog;
import lattice.gce.cli.UpdaterCommand;
import lattice.hsm.host.SimulatorCommand;
import lattice.mailbox.cli.Signals;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.Pem;
import lattice.mailbox.transport.HostAndPort;
import lattice.mailbox.web.WebServer;
import lattice.tools.ToolsCommand;
import lattice.tools.catalog.CatalogHandler;
import lattice.tools.catalog.ServerIdentity;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;
import picocli.CommandLine.Command;

/**
 * Runs a real update over HTTPS on loopback, and lists the classes that each program used. The
 * distribution carries the lists, from which the launchers make class-data archives.
 */
public final class Rehearsal {
  private static final Duration LIMIT = Duration.ofMinutes(1);
  private static final String STORE_PASSWORD = "rehearsal";

  private final Workbench bench;

  private Rehearsal(Workbench bench) {
    this.bench = bench;
  }

  /** The one argument is the folder for the lists. */
  public static void main(String[] args) throws IOException, GeneralSecurityException {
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

  private void run() throws IOException, GeneralSecurityException {
    Child simulator = start(SimulatorCommand.class);
    try (var catalog = new WebServer(HostAndPort.parse("0"), Optional.of(selfSigned()), 1)) {
      catalog.start(
          new CatalogHandler(
              FolderCatalog.samples(), Optional.empty(), Optional.empty(), warning -> {}));
      String url = catalog.url() + CatalogHandler.UPDATE_PATH;
      simulator.await("ready", LIMIT);
      finish(start(UpdaterCommand.class, "--catalog", url, "--ca-cert", "ca.pem"), "Up to date");
    }
    finish(start(ToolsCommand.class, "hsm", "push", "ca.pem", "--version", "1.0.0"), "Updated");
    simulator.stop();
  }

  private Child start(Class<?> program, String... arguments) throws IOException {
    List<String> command =
        new ArrayList<>(
            List.of(
                "java",
                "-XX:TieredStopAtLevel=1",
                "-XX:DumpLoadedClassList=" + program.getAnnotation(Command.class).name() + ".log",
                "-cp",
                System.getProperty("java.class.path"),
                program.getName()));
    command.addAll(List.of(arguments));
    return bench.start(line -> {}, command);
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

  private SSLContext selfSigned() throws IOException, GeneralSecurityException {
    bench
        .start(
            "keytool",
            "-J-XX:TieredStopAtLevel=1",
            "-genkeypair",
            "-keyalg",
            "EC",
            "-dname",
            "CN=rehearsal",
            "-ext",
            "san=ip:127.0.0.1",
            "-keystore",
            "tls.p12",
            "-storepass",
            STORE_PASSWORD)
        .awaitExit(LIMIT);
    KeyStore store =
        KeyStore.getInstance(
            bench.folder().resolve("tls.p12").toFile(), STORE_PASSWORD.toCharArray());
    Files.writeString(
        bench.folder().resolve("ca.pem"),
        Pem.write("CERTIFICATE", store.getCertificate("mykey").getEncoded()));
    return ServerIdentity.of(store, STORE_PASSWORD.toCharArray());
  }
}

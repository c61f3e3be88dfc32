package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Random;
import java.util.stream.Stream;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;
import lattice.tools.catalog.ReleaseFolder;
import lattice.tools.probe.Probe;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** The ground of the whole-system tests: the real launchers, as processes, in a scratch home. */
abstract class SystemTest {
  /** Only a guard against a hang: no test asserts on time. */
  static final Duration LIMIT = Duration.ofMinutes(3);

  static final Path LAUNCHERS = Path.of("bin").toAbsolutePath();

  Workbench bench;

  @BeforeEach
  void openBench(@TempDir Path folder) throws IOException {
    bench = new Workbench(Files.createDirectory(folder.resolve(folderName())), LAUNCHERS);
    bench.setVariable("no_proxy", "*");
  }

  @AfterEach
  void closeBench() throws IOException {
    bench.close();
  }

  String folderName() {
    return "with space";
  }

  /** Skips the test, visibly, if something is missing; with -Dskips.fail=true it fails instead. */
  static void needs(boolean present, String what) {
    assertThat(present || !Boolean.getBoolean("skips.fail")).as("this test needs " + what).isTrue();
    if (!present) {
      System.err.println("SKIPPED: this test needs " + what);
    }
    Assumptions.assumeTrue(present, "this test needs " + what);
  }

  static Optional<Path> find(String program) {
    return Stream.of((System.getenv("PATH") + ":/usr/sbin").split(":", -1))
        .map(folder -> Path.of(folder, program))
        .filter(Files::isExecutable)
        .findFirst();
  }

  /** Starts a command whose words are separated by spaces. */
  Child start(String command) throws IOException {
    return bench.start(command.split(" ", -1));
  }

  /** Starts a server, and waits until it is ready. */
  Child serve(String command) throws IOException {
    Child server = start(command);
    server.await("ready", LIMIT);
    return server;
  }

  String run(int exitCode, String command) throws IOException {
    return finish(exitCode, start(command));
  }

  static String finish(int exitCode, Child child) {
    OptionalInt exit = child.awaitExit(LIMIT);
    assertThat(exit).as(child.output()).hasValue(exitCode);
    assertThat(child.output()).doesNotContain("\tat ", "Exception", "WARNING");
    return child.output();
  }

  /** Unpacks the distribution into a new folder of this name. */
  Path unpackDistribution(String name) throws IOException {
    Path root = Files.createDirectory(bench.folder().resolve(name));
    String archive = Path.of("target/lattice-updater.tar.gz").toAbsolutePath().toString();
    finish(
        0, bench.start("tar", "-xzf", archive, "-C", root.toString(), "--strip-components", "1"));
    return root;
  }

  static Path debianPackage() {
    String name = "gce-updater_" + System.getProperty("project.version") + "_all.deb";
    return Path.of("target", name).toAbsolutePath();
  }

  Child asOrdinaryUser(String... command) throws IOException {
    List<String> words = new ArrayList<>();
    if (System.getProperty("user.name").equals("root")) {
      needs(find("setpriv").isPresent(), "setpriv, to stop being root");
      Files.setPosixFilePermissions(
          bench.folder().getParent(), PosixFilePermissions.fromString("rwxr-xr-x"));
      words.addAll(List.of("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"));
    }
    words.addAll(List.of(command));
    return bench.start(line -> {}, words);
  }

  /** Writes an executable shell script. */
  Path writeScript(String name, String text) throws IOException {
    Path script = bench.folder().resolve(name);
    Files.createDirectories(script.getParent());
    Files.writeString(script, "#!/bin/sh\n" + text + "\n");
    return Files.setPosixFilePermissions(script, PosixFilePermissions.fromString("rwxr-xr-x"));
  }

  /** Runs a line of shell in the scratch folder. */
  String shell(int exitCode, String line) throws IOException {
    return finish(exitCode, bench.start("sh", "-c", line));
  }

  void signal(String name, Child child) throws IOException {
    finish(0, bench.start("sh", "-c", "kill -" + name + " " + child.process().pid()));
  }

  void fault(String words) {
    new Probe(bench.home()).ask(List.of("fault", words));
  }

  /** Writes incompressible bytes, and returns their hash. */
  String write(String name, int size) throws IOException {
    byte[] bytes = new byte[size];
    new Random(name.hashCode()).nextBytes(bytes);
    Files.write(bench.folder().resolve(name), bytes);
    return Sha256.of(bytes).hex();
  }

  /** Publishes an unsigned release in the folder {@code releases}, without starting a process. */
  String publish(App app, String version, int size) throws IOException {
    String name = app + version;
    var manifest = Manifest.of(app, Version.parse(version), size, new Sha256(write(name, size)));
    try (ReleaseFolder folder = ReleaseFolder.create(bench.folder().resolve("releases"))) {
      folder.publish(
          bench.folder().resolve(name), Envelope.sign(manifest, List.of()), Optional.empty());
    }
    return manifest.sha256().hex();
  }
}

package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.OptionalInt;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;

/** An earlier release, built from the repository's history into a folder under target. */
record EarlierRelease(String version, String commit, String folder) {
  static final EarlierRelease FIRST =
      new EarlierRelease("1.0.0", "bf2d6c45f7a4631cd364afb2950eb37eae3cf23e", "first-release");
  static final EarlierRelease SECOND =
      new EarlierRelease("1.1.0", "0d694f5bea0eeae96a54a93350416f65d39af8df", "second-release");

  private static final Duration BUILD_LIMIT = Duration.ofMinutes(15);

  Path launchers(Workbench bench) throws IOException {
    build(bench, source().resolve("tools/bin/gce-updater").toString(), "--version");
    return source().resolve("tools/bin");
  }

  /** It gets a folder of its own, since another test may be running the launchers. */
  Path debianPackage(Workbench bench) throws IOException {
    var copy = new EarlierRelease(version, commit, folder + "-package");
    String root = copy.source().toString();
    copy.build(bench, "mvn", "-B", "-q", "-Dquick", "-Dmaven.test.skip", "-f", root, "package");
    return Path.of(root, "tools/target/gce-updater_" + version + "_all.deb");
  }

  private void build(Workbench bench, String... command) throws IOException {
    if (!Files.isDirectory(source())) {
      takeFromTheHistory(bench);
    }
    Child build = bench.start(command);
    assertThat(build.awaitExit(BUILD_LIMIT)).as(build.output()).hasValue(0);
  }

  private Path source() {
    return Path.of("target", folder).toAbsolutePath();
  }

  /** A missing history is no fault of the machine's, so this skips even with -Dskips.fail. */
  private void takeFromTheHistory(Workbench bench) throws IOException {
    String tar = bench.folder().resolve("old.tar").toString();
    String repository = Path.of("..").toAbsolutePath().toString();
    String why = "git is not installed";
    OptionalInt exit = OptionalInt.empty();
    if (SystemTest.find("git").isPresent()) {
      Child git = bench.start("git", "-C", repository, "archive", "-o", tar, commit);
      exit = git.awaitExit(SystemTest.LIMIT);
      why = git.output();
    }
    if (exit.orElse(1) != 0) {
      String reason = "this test needs commit " + commit + ", which a shallow clone lacks: " + why;
      System.err.println("SKIPPED: " + reason);
      assumeTrue(false, reason);
    }
    Path unpacked = Files.createTempDirectory(source().getParent(), "old-release");
    SystemTest.finish(0, bench.start("tar", "-xf", tar, "-C", unpacked.toString()));
    Files.move(unpacked, source());
  }
}

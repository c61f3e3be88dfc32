package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.jar.JarFile;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class DistributionIT extends SystemTest {
  private Path root;

  @BeforeEach
  void unpack() throws IOException {
    root = unpackDistribution("installed here");
    bench.setVariable("LATTICE_NO_CDS", "1");
  }

  @Test
  void runsTheDemoThroughASymlinkAsAnOrdinaryUser() throws IOException {
    Path link =
        Files.createSymbolicLink(bench.folder().resolve("link"), root.resolve("bin/lattice-tools"));

    String story = finish(0, asOrdinaryUser(link.toString(), "demo"));

    assertThat(story)
        .containsSubsequence(
            "to 0.12.0",
            "to 0.15.0",
            "to 0.17.0",
            "resuming from byte",
            "to 0.18.6",
            "to 0.49.0",
            "refused HSM 0.19.0",
            "0.18.6",
            "cleaned up");
    Matcher home = Pattern.compile("ready on pty:(.*)/home/mailbox").matcher(story);
    assertThat(home.find()).isTrue();
    assertThat(Path.of(home.group(1))).doesNotExist();
  }

  @Test
  void namesAPortThatTheUserMayNotOpen() throws IOException {
    finish(0, bench.start("mkfifo", "-m", "000", "port"));

    assertThat(
            finish(
                5,
                asOrdinaryUser(root + "/bin/lattice-tools", "hsm", "version", "--mailbox", "port")))
        .contains("permission denied");
  }

  @Test
  void eachProgramHasItsLibrariesAndTheUpdaterHasNothingElse() throws IOException {
    for (String program : List.of("hsm-simulator", "gce-updater", "lattice-tools")) {
      assertThat(classPath(program))
          .allMatch(jar -> Files.exists(root.resolve("lib").resolve(jar)));
      assertThat(root.resolve("lib/" + program + ".classlist"))
          .content()
          .contains("lattice/mailbox/frame/FrameCodec");
      assertThat(root.resolve("share/completion").resolve(program))
          .content()
          .contains("complete -F");
    }
    assertThat(classPath("gce-updater"))
        .noneMatch(jar -> jar.matches("(hsm-simulator|tools|jna|bitcoinj)-.*"));
  }

  @Test
  @Tag("slow")
  void theUnitPassesSystemdsOwnCheck() throws IOException {
    needs(find("systemd-analyze").isPresent(), "systemd-analyze");
    String unit = Files.readString(root.resolve("share/gce-updater.service"));
    Files.writeString(
        bench.folder().resolve("gce-updater.service"),
        unit.replaceAll("=/opt/lattice(\\S+)", "=\"" + root + "$1\""));

    assertThat(run(0, "systemd-analyze verify ./gce-updater.service"))
        .doesNotContain("gce-updater");
  }

  @Test
  void thePackageHasTheUpdaterAloneWithEveryOptionInItsManualPage() throws IOException {
    needs(find("dpkg-deb").isPresent(), "dpkg-deb");
    finish(0, bench.start("dpkg-deb", "--extract", debianPackage().toString(), "deb"));

    assertThat(shell(0, "find deb -name '*.jar' ! -name gce-updater.jar -printf '%f\\n'").lines())
        .containsExactlyInAnyOrderElementsOf(classPath("gce-updater"));
    assertThat(shell(0, "find deb -name samples")).isEmpty();
    assertThat(shell(0, "zcat deb/usr/share/man/man1/gce-updater.1.gz").replace("\\-", "-"))
        .contains(
            Pattern.compile("--[a-z-]+")
                .matcher(run(0, "gce-updater run --help"))
                .results()
                .map(MatchResult::group)
                .toList());
  }

  @Test
  @Tag("slow")
  void thePackagePassesLintian() throws IOException {
    needs(find("lintian").isPresent(), "lintian");

    assertThat(finish(0, bench.start("lintian", "--allow-root", debianPackage().toString())))
        .doesNotContain("E: ");
  }

  @Test
  void everySettingOfTheExampleConfigurationExists() throws IOException {
    String example = Files.readString(root.resolve("share/gce-updater.conf"));
    Files.writeString(bench.folder().resolve("all.conf"), example.replaceAll("(?m)^#(?=\\w)", ""));

    assertThat(run(0, "gce-updater history --config all.conf")).isEqualTo("No attempts yet");
  }

  private List<String> classPath(String program) throws IOException {
    try (var jar = new JarFile(root.resolve("lib/" + program + ".jar").toFile())) {
      return List.of(jar.getManifest().getMainAttributes().getValue("Class-Path").split(" ", -1));
    }
  }
}

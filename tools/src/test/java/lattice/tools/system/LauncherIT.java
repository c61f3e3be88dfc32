package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import lattice.mailbox.release.App;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The launchers in surroundings that are not a developer's. */
class LauncherIT extends InstalledTest {
  private static final String NO_LOCALE = "unset LANG LC_ALL LC_CTYPE; ";

  @Override
  String folderName() {
    return "with space";
  }

  @Test
  void failsIfItsOutputIsLostButNotIfItsReaderHasLeft() throws IOException {
    needs(Files.exists(Path.of("/dev/full")), "/dev/full");

    assertThat(shell(6, UPDATER + " history >/dev/full")).contains("could not be written");
    assertThat(shell(6, UPDATER + " --help >/dev/full")).hasLineCount(1);
    String pipeWithNoReader = "mkfifo pipe; exec 3<>pipe 4>pipe 3<&-; ";
    assertThat(shell(0, pipeWithNoReader + UPDATER + " history >&4")).isEmpty();
  }

  @Test
  void opensPathsThatAreNotAsciiUnderALocaleThatIsNotInstalled() throws IOException {
    for (String locale : new String[] {"LANG=xx_XX.UTF-8", "LANG=C.UTF-8 LC_TIME=xx", "LC_ALL=C"}) {
      String setVersion = locale + " " + UPDATER + " set-version 1.0.0 --home $name";
      shell(0, NO_LOCALE + "name=$(printf '\\303\\251'); " + setVersion + " && rm -r $name/gce");
    }
  }

  @Test
  void putsBouncyCastleOnTheBootClassPathUnlessAnOlderJarLiesBesideIt() throws IOException {
    writeScript("jdk/bin/java", "printf '%s\\n' \"$@\"");
    bench.setVariable("JAVA_HOME", "jdk");

    assertThat(shell(0, UPDATER)).containsPattern("-Xbootclasspath/a:.*/lib/bcprov-[^*]*jar\n");
    assertThat(shell(0, ": >app/lib/bcprov-jdk18on-1.0.jar; " + UPDATER)).doesNotContain("bcprov");
  }

  @Test
  void namesAJavaThatIsTooOld() throws IOException {
    writeScript("jdk/bin/java", "echo started");
    bench.setVariable("JAVA_HOME", "jdk");
    for (String version : new String[] {"1.8.0_402", "9", "11.0.22", "16-ea"}) {
      Files.writeString(
          bench.folder().resolve("jdk/release"), "JAVA_VERSION=\"" + version + "\"\n");
      assertThat(shell(2, UPDATER)).contains("Java 17 or later is needed", "is " + version + ";");
    }
    for (String version : new String[] {"17", "21.0.2", "100"}) {
      Files.writeString(
          bench.folder().resolve("jdk/release"), "JAVA_VERSION=\"" + version + "\"\n");
      assertThat(shell(0, UPDATER)).isEqualTo("started");
    }
  }

  @Test
  @Tag("slow")
  void namesAFolderThatJavaCannotRunIn() throws IOException {
    assertThat(shell(2, "u=$PWD/" + UPDATER + "; mkdir x; cd x; rmdir ../x; \"$u\""))
        .contains("the current folder has been deleted");
    assertThat(shell(2, "mv app a:b; a:b/bin/gce-updater")).contains("a path with a colon");
    assertThat(
            shell(
                2,
                "e=$(printf '\\360\\237\\230\\200'); mv a:b $e; trap 'mv $e app' EXIT; $e/bin/gce-updater"))
        .contains("a path with an emoji");
  }

  @Test
  @Tag("slow")
  void startsUnderOtherPeoplesSettings() throws IOException {
    for (String setting :
        new String[] {
          "export JAVA_TOOL_OPTIONS='-XX:+UseG1GC -Xms1g'",
          "export JDK_JAVA_OPTIONS=-XX:+UseParallelGC",
          "export _JAVA_OPTIONS=-Xms256m",
          "export CDPATH=.:/usr",
          "ulimit -v 1000000"
        }) {
      assertThat(shell(0, setting + "; " + UPDATER + " --version")).contains("gce-updater 1.");
    }
  }

  @Test
  @Tag("slow")
  void anInstallCommandGetsTheCallersVariables() throws IOException {
    publish(App.GCE, "1.0.0", 100);
    serve("hsm-simulator");

    String log =
        shell(
            0,
            NO_LOCALE
                + "LANG=C LC_TIME=POSIX root=a platform=b java=c program=d "
                + UPDATER
                + " --catalog releases"
                + " --install-command 'echo $root$platform$java$program $LANG $LC_TIME ${LC_ALL-free}'");

    assertThat(log).contains("> abcd C POSIX free");
  }

  @Test
  @Tag("slow")
  void needsNothingButBusyBoxAndTakesOddCharactersInItsPath() throws IOException {
    needs(find("busybox").isPresent(), "busybox");
    Path root =
        Files.move(bench.folder().resolve("app"), bench.folder().resolve("a %20#?*[$'\"\\!"));
    shell(
        0,
        "mkdir applets; for a in $(busybox --list); do ln -s $(command -v busybox) applets/$a; done");
    bench.setVariable("PATH", bench.folder().resolve("applets").toString());
    bench.setVariable("JAVA_HOME", System.getProperty("java.home"));
    bench.setVariable("LATTICE_NO_CDS", "");
    bench.setVariable("LATTICE_JAVA_OPTS", "-Xshare:on -Xlog:cds");
    String[] updater = {"busybox", "sh", root + "/bin/gce-updater", "--version"};

    bench.setVariable("LATTICE_DUMP_CDS", "1");
    assertThat(finish(0, bench.start(updater))).isEmpty();
    bench.setVariable("LATTICE_DUMP_CDS", "");

    assertThat(finish(0, bench.start(updater))).contains("/class-data/", "gce-updater 1.");
  }
}

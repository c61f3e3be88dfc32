package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import lattice.tools.process.Child;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** How the launchers make, use and prune the archives that shorten a start. */
class ClassDataIT extends InstalledTest {
  private static final String FROM_THE_ARCHIVE = "UpdaterCommand source: shared objects file";
  private static final String VERSION = UPDATER + " --version";
  private static final String DUMP = "LATTICE_DUMP_CDS=1 " + UPDATER;
  private static final String ARCHIVE = "app/lib/class-data/*/classes.jsa";

  @BeforeEach
  void allowArchives() {
    bench.setVariable("LATTICE_NO_CDS", "");
  }

  @Test
  void aCommandAndItsPipesEndWhileTheDumpGoesOnAlone() throws IOException {
    needs(find("bash").isPresent(), "bash, to open a descriptor above 9");
    shell(0, "mkfifo begun");
    dumpWith("echo $$ $(nice) >\"$JAVA_HOME/../begun\"; exec sleep 600");

    finish(0, bench.start("bash", "-c", VERSION + " 2>&1 5>&1 63>&1 | cat"));

    String[] pidAndNiceness = shell(0, "cat begun").split(" ", -1);
    ProcessHandle dump = ProcessHandle.of(Long.parseLong(pidAndNiceness[0])).orElseThrow();
    try {
      assertThat(pidAndNiceness[1]).isEqualTo("19");
      assertThat(shell(2, DUMP)).as("a second dump does not begin").contains("another process");
    } finally {
      dump.destroyForcibly();
    }
  }

  @Test
  void aDumpThatIsKilledIsTriedThreeTimesAndLeavesNoArchive() throws IOException {
    dumpWith("echo half >new.jsa; echo try >>\"$JAVA_HOME/../tries\"; kill -9 $PPID $$");

    for (int start = 0; start < 5; start++) {
      shell(2, DUMP);
    }

    assertThat(Files.readAllLines(bench.folder().resolve("tries"))).hasSize(3);
    shell(1, "test -e " + ARCHIVE);
  }

  @Test
  void anotherJavaOrJarOfTheSameSizeAndTimeGetsANewArchiveAndTheOldOneGoes() throws IOException {
    dumpWith("echo $$ >new.jsa");
    String dumpAndList = DUMP + " && ls app/lib/class-data";
    String first = shell(0, dumpAndList);
    assertThat(shell(0, dumpAndList)).isEqualTo(first);

    String second = shell(0, "mkdir jdk/lib; echo upgraded >jdk/lib/modules; " + dumpAndList);
    shell(0, "j=app/lib/gce-updater.jar; tr P Q <$j >new; touch -r $j new; cp -p new $j");
    String third = shell(0, dumpAndList);

    assertThat(second).hasLineCount(1).isNotEqualTo(first);
    assertThat(third).hasLineCount(1).isNotEqualTo(second);
  }

  @Test
  void anArchiveWithOneByteChangedIsMadeAgain() throws IOException {
    dumpWith("echo whole >new.jsa");
    shell(0, DUMP + " && echo whale >$(ls " + ARCHIVE + ")");

    assertThat(shell(0, DUMP + " && cat " + ARCHIVE)).isEqualTo("whole");
  }

  @Test
  @Tag("slow")
  void theUpdaterNeedsOnlyItsOwnJarsAndOutlivesADamagedArchive() throws IOException {
    shell(0, "cd app/lib; rm lattice-tools.* hsm-simulator* jna-* bitcoinj-*");
    shell(0, DUMP);
    assertThat(loadedClasses()).contains(FROM_THE_ARCHIVE);

    shell(
        0,
        "a=$(ls "
            + ARCHIVE
            + "); chmod u+w $a; dd if=/dev/zero of=$a bs=1M seek=3 count=9 conv=notrunc");
    shell(0, DUMP);
    assertThat(loadedClasses()).contains(FROM_THE_ARCHIVE);

    shell(0, "truncate -s 5000000 " + ARCHIVE + " && " + DUMP);
    assertThat(loadedClasses()).contains(FROM_THE_ARCHIVE);
  }

  @Test
  @Tag("slow")
  void aUserWhoMayNotWriteTheInstallationUsesTheCache() throws IOException {
    Path cache = Files.createDirectory(bench.folder().resolve("cache"));
    Files.setPosixFilePermissions(cache, PosixFilePermissions.fromString("rwxrwxrwx"));
    bench.setVariable("XDG_CACHE_HOME", cache.toString());
    shell(0, "chmod a-w app/lib");

    finish(0, asOrdinaryUser("sh", "-c", DUMP));

    shell(0, "test -f cache/lattice/class-data/*/classes.jsa");
    asOrdinaryUser("sh", "-c", "LATTICE_JAVA_OPTS=-Xlog:class+load " + VERSION)
        .await(FROM_THE_ARCHIVE, LIMIT);
  }

  private String loadedClasses() throws IOException {
    Child updater = bench.start("sh", "-c", "LATTICE_JAVA_OPTS=-Xlog:class+load " + VERSION);
    assertThat(updater.awaitExit(LIMIT)).hasValue(0);
    return updater.output();
  }

  /** Puts in a Java that runs this script in place of a dump, and does nothing otherwise. */
  private void dumpWith(String script) throws IOException {
    writeScript("jdk/bin/java", "[ \"$1\" = -Xshare:dump ] || exit 0\n" + script);
    bench.setVariable("JAVA_HOME", bench.folder().resolve("jdk").toString());
  }
}

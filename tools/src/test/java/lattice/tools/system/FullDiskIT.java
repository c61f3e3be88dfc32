package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.OptionalInt;
import lattice.mailbox.release.App;
import lattice.tools.process.Child;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The real updater, with its folder on a real file system of 4 MiB. */
@Tag("slow")
class FullDiskIT extends SystemTest {
  private static final String UPDATE = "gce-updater update --catalog releases";
  private static final String FILL = "cat /dev/zero >home/gce/other 2>/dev/null; true";

  private boolean isMounted;

  @BeforeEach
  void mount() throws IOException {
    Path gce = Files.createDirectories(bench.home().gce());
    Child mount = bench.start("mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", gce.toString());
    isMounted = mount.awaitExit(LIMIT).equals(OptionalInt.of(0));
    needs(isMounted, "the right to mount a tmpfs");
    serve("hsm-simulator");
  }

  @AfterEach
  void unmount() throws IOException {
    if (isMounted) {
      run(0, "umount -l home/gce");
    }
  }

  @Test
  void aReleaseThatCannotFitIsRecordedAndBlocksNothing() throws IOException {
    publish(App.GCE, "1.0.0", 6_000_000);
    assertThat(run(6, UPDATE))
        .containsPattern("60\\d{5} more bytes are needed, and 3\\d{6} are free");

    publish(App.HSM, "1.0.0", 50_000);
    assertThat(run(6, UPDATE)).contains("Updated the HSM");
    assertThat(run(0, "gce-updater history")).contains("HSM 1.0.0; then cannot store the download");
  }

  @Test
  void aDownloadThatFilledTheDiskUnderTheSecondReleaseIsDeleted() throws IOException {
    run(0, "lattice-tools keygen seal");
    publish(App.HSM, "1.0.0", 50_000);
    run(0, "lattice-tools catalog seal releases --key seal.key");
    shell(
        0,
        "mkdir home/gce/artifacts; cd home/gce; echo >lock; "
            + "echo '{\"bytes\":0,\"validator\":\"\",\"whole\":false}' >artifacts/GCE-1.0.0-0.validator; "
            + "cat /dev/zero >artifacts/GCE-1.0.0-0.part 2>/dev/null; true");

    assertThat(run(0, UPDATE + " --seal-key seal.pub")).contains("Up to date: HSM 1.0.0");
  }

  @Test
  void aFailedReleaseWhoseProcessKeepsFillingTheDiskIsRolledBack() throws IOException {
    publish(App.GCE, "1.0.0", 1000);
    writeScript(
        "fill",
        "while :; do cat /dev/zero >>home/gce/other; done >/dev/null 2>&1 &\nsleep 1; exit 1");

    assertThat(run(6, UPDATE + " --health-check ./fill")).contains("rolled back to 0.48.0");
    assertThat(run(0, "gce-updater history")).contains("the health check exited with 1");
  }

  @Test
  void aDiskThatAnotherProgramFillsStillTakesTheCommitTheRollbackAndTheirHistory()
      throws IOException {
    String restarting = UPDATE + " --restart-command true --health-check ";
    publish(App.GCE, "1.0.0", 1000);
    run(0, restarting + "true");
    shell(0, FILL);
    assertThat(run(0, restarting + "true")).contains("Up to date: HSM 0.9.0, GCE 1.0.0");

    shell(0, "rm home/gce/other");
    publish(App.GCE, "2.0.0", 1000);
    run(0, restarting + "true");
    shell(0, FILL);
    assertThat(run(6, restarting + "false")).contains("rolling back to 1.0.0");

    assertThat(run(0, "gce-updater history")).contains("the health check exited with 1");
    shell(0, "cmp home/gce/current/artifact GCE1.0.0");
  }
}

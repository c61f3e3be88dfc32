package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.client.PortLine;
import lattice.mailbox.release.App;
import lattice.mailbox.transport.MailboxAddress;
import lattice.tools.SecondRelease;
import lattice.tools.process.Child;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** A home and a release folder as each release left them, in the middle of an update. */
class ReleasedHomeIT extends SystemTest {
  private static final Path THIRD = Path.of("src/test/fixtures/release-3");

  @Test
  void carriesOnWhereTheFirstReleaseStopped() throws IOException {
    copy(Path.of("src/test/fixtures/release-1"));
    serve("hsm-simulator");

    assertThat(run(0, "gce-updater --catalog releases --trust-key first.pub"))
        .containsSubsequence(
            "plan: HSM 0.15.0, GCE 0.49.0", "resuming from byte", "GCE from 0.48.6 to 0.49.0");
    assertThat(bench.home().gce().resolve("previous/artifact")).hasContent("GCE 0.48.6");
    assertThat(run(0, "gce-updater history"))
        .containsSubsequence("HSM 0.14.0, GCE 0.48.6", "stopped", "HSM 0.15.0, GCE 0.49.0");
  }

  /** It also left an install open and a download cut. Its seal expires, so none is demanded. */
  @Test
  void carriesOnWhereTheSecondReleaseStopped() throws IOException {
    copy(SecondRelease.FOLDER);
    serve("hsm-simulator");
    String url =
        start("lattice-tools catalog serve releases --listen 0")
            .await("http://\\S+/update", LIMIT)
            .group();

    assertThat(run(0, "gce-updater --trust-key first.pub --health-check true --catalog " + url))
        .containsSubsequence(
            "GCE from 0.48.6 to 0.49.0",
            "plan: HSM 0.15.0, GCE 0.50.0",
            "as a delta",
            "resuming the download of GCE 0.50.0 from byte 1200",
            "Up to date: HSM 0.15.0, GCE 0.50.0")
        .doesNotContain("warning");
    assertThat(bench.home().gce().resolve("previous/artifact")).hasContent("GCE 0.49.0");
  }

  /** Two keys have signed in turn, and the board has fallen back once. An install is open. */
  @Test
  void carriesOnWhereTheThirdReleaseStopped() throws IOException {
    copy(THIRD);
    serve("hsm-simulator");
    String keys = " --trust-key first.pub --trust-key second.pub --threshold 2";

    assertThat(run(0, "gce-updater --catalog releases --health-check true" + keys))
        .containsSubsequence("GCE from 1.0.0 to 1.1.0", "Up to date: HSM 0.9.0, GCE 1.2.0")
        .doesNotContain("warning");
    run(0, "lattice-tools catalog verify releases" + keys);
  }

  /** The release is held, has one more try, and waits in the copy of a stick that is gone. */
  @Test
  void carriesOnWithTheThirdReleasesMcubootChip() throws IOException {
    finish(0, bench.start("cp", "-R", THIRD.resolve("smp-home").toAbsolutePath() + "/.", "home"));
    run(0, "gunzip home/hsm/smp-flash.bin.gz");
    serve("hsm-simulator --protocol smp");
    publish(App.GCE, "0.48.0", 100);

    Child service = start("gce-updater run --protocol smp --catalog releases");
    service.await("Up to date", LIMIT);

    assertThat(service.output()).doesNotContain("smp.json");

    assertThat(run(0, "lattice-tools hsm version --protocol smp")).contains("1.0.0");
  }

  @Test
  @Tag("slow")
  void theCLibraryCarriesOnInTheSecondReleasesFlash() throws IOException {
    needs(
        find("cmake").isPresent() && Files.exists(Path.of("/usr/include/sodium.h")),
        "cmake and libsodium-dev");
    copy(SecondRelease.FOLDER);
    String ports = Path.of("../hsm-simulator/src/main/c").toAbsolutePath().toString();
    finish(0, bench.start("cmake", "-S", ports, "-B", "linux"));
    run(0, "cmake --build linux --target lattice-chip");
    run(0, "gunzip chip-flash.bin.gz");
    bench
        .start("sh", "-c", "exec linux/lattice-chip chip-flash.bin unix:chip.sock")
        .await("ready", LIMIT);
    MailboxAddress address = MailboxAddress.parse("unix:" + bench.folder().resolve("chip.sock"));

    try (var chip = new Mailbox(new PortLine(() -> address), LIMIT, new Random(1), note -> {})) {
      SecondRelease.assertResumes(chip, 2824);
    }
  }

  private void copy(Path fixtures) throws IOException {
    finish(0, bench.start("cp", "-RP", fixtures.toAbsolutePath() + "/.", "."));
    run(0, "gunzip home/hsm/flash.bin.gz");
  }
}

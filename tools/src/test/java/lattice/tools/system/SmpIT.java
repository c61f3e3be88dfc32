package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import lattice.mailbox.release.Version;
import lattice.mailbox.smp.McubootImage;
import lattice.tools.process.Child;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The two terminals of docs/mcuboot.md. */
@Tag("slow")
class SmpIT extends SystemTest {
  @Test
  void updatesThroughLossAndReportsARevert() throws IOException {
    serve("hsm-simulator --protocol smp");
    bench.setVariable("LATTICE_PROTOCOL", "smp");
    assertThat(run(0, "lattice-tools hsm version")).contains("0.9.0");
    assertThat(run(0, "gce-updater check")).contains("HSM 1.0.0", "HSM 1.1.0");
    fault("fail-boot");
    assertThat(run(5, "gce-updater")).contains("reverted", "0.9.0");
    fault("drop --rate 0.05");
    assertThat(run(0, "gce-updater")).contains("Up to date: HSM 1.1.0");
    fault("clear");

    Child service = serve("gce-updater run");
    service.await("Up to date", LIMIT);
    assertThat(run(0, "lattice-tools hsm status")).contains("Slot 0   confirmed 1.1.0");
    assertThat(run(0, "gce-updater status")).contains("1.1.0 (confirmed)");
    service.stop();

    Files.write(
        bench.folder().resolve("image"), McubootImage.build(Version.parse("2.0.0"), new byte[99]));
    assertThat(run(2, "lattice-tools hsm push image --version 2.0.1"))
        .contains("has the version 2.0.0");
    assertThat(run(2, "lattice-tools catalog publish out image --app HSM --version 2.0.1"))
        .contains("has the version 2.0.0");
    assertThat(run(0, "lattice-tools hsm push image --version 2.0.0"))
        .contains("from 1.1.0 to 2.0.0");
    assertThat(run(0, "lattice-tools hsm push image --version 2.0.0")).contains("already");
  }

  @Test
  void setVersionChangesAChipThatIsSwitchedOff() throws IOException {
    serve("hsm-simulator --protocol smp").stop();

    run(0, "hsm-simulator set-version 2.0.0");

    serve("hsm-simulator --protocol smp");
    assertThat(run(0, "lattice-tools hsm version --protocol smp")).contains("2.0.0");
  }

  @ParameterizedTest
  @CsvSource({
    "gce-updater run --protocol smp --relay 127.0.0.1:0, --relay",
    "gce-updater --protocol smp --mailbox unix:chip, no catalog",
    "lattice-tools hsm push x --version 1.0.0 --protocol smp --base y, --base",
    "hsm-simulator --protocol smp --hardware a, --hardware"
  })
  void anOptionThatCannotWorkIsAUsageError(String command, String cause) throws IOException {
    assertThat(run(2, command)).contains(cause);
  }
}

package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.util.Random;
import lattice.mailbox.release.SigningKey;
import lattice.tools.process.Child;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** {@code lattice-tools hsm conform} as a process, in real time. */
@Tag("slow")
class ConformIT extends SystemTest {
  @Test
  void theHomesSimulatorPassesWithNoOptions() throws IOException {
    serve("hsm-simulator");

    assertThat(run(0, "lattice-tools hsm conform"))
        .contains("overwrites both slots", " 0 failed", "left on HSM 0.9.6");
    assertThat(run(0, "lattice-tools hsm version")).isEqualTo("0.9.6");
  }

  @Test
  void aChipOnASerialPortPassesThroughTheWire() throws IOException {
    serve("hsm-simulator --home chip --mailbox pty:port");
    serve("lattice-tools wire serial:port@115200");

    assertThat(run(0, "lattice-tools hsm conform")).contains(" 0 failed", "left on HSM 0.9.6");
  }

  @Test
  void aWrongKeyIsExitFiveWithTheRuleAndItsSection() throws IOException {
    run(0, "lattice-tools keygen");
    Files.writeString(
        bench.folder().resolve("other.key"), SigningKey.generate(new Random(1)).toPem());
    write("image", 1000);
    serve("hsm-simulator --trust-key release.pub");

    assertThat(run(2, "lattice-tools hsm conform --image image")).hasLineCount(1).contains("--key");
    assertThat(run(5, "lattice-tools hsm conform --json --key other.key"))
        .contains("\"conforms\":false", "accepts (section 7.1)");
  }

  @Test
  void itRefusesAHomeThatAnUpdaterHoldsAndSaysWhenNoChipAnswers() throws IOException {
    assertThat(run(5, "lattice-tools hsm conform --wait 1s"))
        .hasLineCount(1)
        .contains("cannot reach the HSM", "start hsm-simulator");
    assertThat(run(5, "lattice-tools hsm conform --wait 1s --mailbox serial:absent"))
        .contains("no such port", "plugged in");
    Child service = serve("gce-updater run --catalog absent");

    assertThat(run(6, "lattice-tools hsm conform"))
        .hasLineCount(1)
        .contains("in use by gce-updater");
    service.stop();
  }
}

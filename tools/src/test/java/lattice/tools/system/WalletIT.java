package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import lattice.mailbox.release.App;
import lattice.tools.process.Child;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * The unmodified gridplus-sdk, through the relay and a pty. The tests proper are in src/test/sdk.
 */
class WalletIT extends NodeTest {
  @Test
  void passesTheSdkSuiteAndLogsItsRefusals() throws IOException {
    Child simulator = startDevice("0.18.6");

    Child suite =
        bench.start(
            "node", "--test", "--test-concurrency=1", "--test-reporter=tap", SDK.toString());

    assertThat(suite.awaitExit(LIMIT)).as(suite.output()).hasValue(0);
    assertThat(suite.output()).containsPattern("# pass \\d\\d").contains("# fail 0");
    assertThat(simulator.output().lines().filter(line -> line.contains("wallet refused")))
        .anyMatch(
            line -> line.endsWith("0x80: in \"a\\x0ab\\x1b[2J\", an integer does not fit its type"))
        .noneMatch(line -> line.matches(".*(0x88|12345678|correct horse|junk).*"));
  }

  @Test
  @Tag("slow")
  void anUpdateTurnsAFeatureOnAndKeepsThePairingAndTheTags() throws IOException {
    startDevice("0.12.0");
    Child app = bench.start("node", SDK.resolve("upgrade.mjs").toString());
    app.await("update now", LIMIT);

    for (String name : Path.of("../gce-updater/samples").toFile().list()) {
      Files.copy(
          Path.of("../gce-updater/samples", name),
          bench.folder().resolve("releases/" + name),
          StandardCopyOption.REPLACE_EXISTING);
    }
    assertThat(run(0, "gce-updater update")).contains("from 0.12.0 to 0.15.0", "to 0.18.6");
    app.process().getOutputStream().write('\n');
    app.process().getOutputStream().close();

    finish(0, app);
  }

  private Child startDevice(String version) throws IOException {
    publish(App.HSM, "0.0.1", 1);
    Child simulator =
        bench.start(
            "hsm-simulator",
            "--initial-version",
            version,
            "--pairing-code",
            "12345678",
            "--export-password",
            "correct horse",
            "--mnemonic",
            "test ".repeat(11) + "junk");
    simulator.await("ready", LIMIT);
    Child relay = start("gce-updater run --catalog releases --relay 0 --device-id lattice");
    relay.await("Up to date", LIMIT);
    bench.setVariable("LATTICE_RELAY", relay.await("at (http\\S+)", LIMIT).group(1));
    bench.setVariable("LATTICE_DEVICE_ID", "lattice");
    bench.setVariable("LATTICE_DEBUG_SOCKET", bench.home().debugSocket().toString());
    return simulator;
  }
}

package lattice.tools.bench;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import lattice.mailbox.bytes.Json;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;

/** Times the real SDK, through the relay and a pty. */
record WalletBench(Findings findings) {
  private static final Duration STEP_LIMIT = Duration.ofMinutes(2);

  void measure(Path checkout) throws IOException {
    ObjectNode report = findings.json().putObject("wallet");
    Path sdk = checkout.resolve("tools/src/test/sdk");
    if (!Workbench.isInstalled("node") || !Files.isDirectory(sdk.resolve("node_modules"))) {
      findings.skip("the wallet", "it needs Node 20, and a checkout after 'mvn verify'");
      return;
    }
    try (Workbench bench = Workbench.temporary()) {
      bench
          .start(
              "hsm-simulator",
              "--initial-version",
              "0.18.6",
              "--approve",
              "auto",
              "--pairing-code",
              "12345678")
          .await("ready", STEP_LIMIT);
      Child relay = bench.start("gce-updater", "run", "--relay", "0", "--device-id", "bench");
      relay.await("Up to date", STEP_LIMIT);
      bench.setVariable("LATTICE_RELAY", relay.await("at (http\\S+)", STEP_LIMIT).group(1));
      bench.setVariable("LATTICE_DEVICE_ID", "bench");
      bench.setVariable("LATTICE_DEBUG_SOCKET", bench.home().debugSocket().toString());
      JsonNode medians =
          Json.parse(
              bench
                  .start("node", sdk.resolve("bench.mjs").toString())
                  .await("\\{.*}", STEP_LIMIT)
                  .group());
      report.setAll((ObjectNode) medians);
      findings.say(
          "Wallet, warm medians: ten addresses %s ms, one EIP-1559 signature %s ms"
              .formatted(medians.get("tenAddressesMs"), medians.get("signatureMs")));
    }
  }
}

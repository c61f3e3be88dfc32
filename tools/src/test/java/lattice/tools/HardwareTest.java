package lattice.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.Map;
import java.util.Optional;
import lattice.gce.source.catalog.Offering;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.state.Attempt;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Request.Offer;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.web.WebServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class HardwareTest {
  private static final Optional<Hardware> REV_A = Optional.of(new Hardware("rev-a"));
  private static final Optional<Hardware> REV_B = Optional.of(new Hardware("rev-b"));
  private static final String HASH = "0".repeat(64);

  @TempDir Path folder;

  @Test
  void oneFolderServesTwoRevisionsWithDifferentImagesOfOneVersion() throws IOException {
    try (var device = new VirtualDevice(folder, TrustedKeys.NONE)) {
      device.publish(App.HSM, "2.0.0", 100, "--hardware", "rev-a");
      device.publish(App.HSM, "2.0.0", 200, "--hardware", "rev-b", "--hardware", "rev-c");
      device.publish(App.GCE, "1.0.0", 100, "--hardware", "rev-a");
      assertThat(device.pass().applied()).as("with no ids").isEmpty();

      device.hsm = new VirtualHsm(4096, TrustedKeys.NONE, REV_B);
      device.hardware = REV_A;

      assertThat(device.pass().applied()).containsExactly("HSM 2.0.0", "GCE 1.0.0");
      assertThat(device.hsm.confirmedImage()).hasSize(200);
      assertThat(
              Json.parse(Files.readAllBytes(device.releases.resolve("catalog.json")))
                  .path("releases"))
          .as("what the first release sees")
          .isEmpty();
      assertThatThrownBy(() -> device.publish(App.HSM, "2.0.0", 300, "--hardware", "rev-c"))
          .hasMessageContaining("other contents");
      assertThatThrownBy(() -> device.publish(App.HSM, "2.0.0", 300))
          .hasMessageContaining("other contents");
      assertThatThrownBy(() -> device.publish(App.HSM, "2.0.0", 200, "--hardware", "rev-b"))
          .hasMessageContaining("would drop");
    }
  }

  @ParameterizedTest
  @EnumSource(App.class)
  void aCatalogThatOffersTheWrongOneIsRefusedBeforeTheDownload(App app) throws IOException {
    try (var device = new VirtualDevice(folder, TrustedKeys.NONE)) {
      device.publish(app, "2.0.0", 100, "--hardware", "rev-a");
      device.hsm = new VirtualHsm(4096, TrustedKeys.NONE, REV_B);
      device.hardware = REV_B;
      device.meddler =
          exchange -> {
            WebServer.sendJson(
                exchange,
                200,
                new Offering(ReleaseIndex.read(device.releases), Map.of(), "", file -> file)
                    .reply());
            return true;
          };

      Attempt attempt = device.pass();

      assertThat(attempt.exitCode()).isEqualTo(4);
      assertThat(attempt.error()).contains("rev-a", app + " is rev-b");
      assertThat(device.downloads).isEmpty();
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "rev-b | .v2 | 'hardware':['rev-a'] | for the hardware rev-a, and this HSM is rev-b",
        "      | .v2 | 'hardware':['rev-a'] | has no hardware id",
        "rev-b |     | 'hardware':['rev-a'] | this HSM is rev-b",
        "rev-a | .v2 | 'hardware':[] | empty",
        "rev-a | .v2 | 'hardware':'rev-a' | must be an array",
        "rev-a | .v2 | 'hardware':['rev-a'],'region':'eu' | \"region\" is unknown",
        "rev-a | .v2 | 'hardware':['rev-b','rev-a'] |",
        "rev-a |     | 'region':'eu' |"
      },
      quoteCharacter = '`')
  void theHsmChecksForItself(String id, String type, String fields, String refusal) {
    var hsm = new VirtualHsm(4096, TrustedKeys.NONE, Optional.ofNullable(id).map(Hardware::new));
    String manifest =
        "{'app':'HSM','version':'2.0.0','size':1,'sha256':'%s',%s}"
            .formatted(HASH, fields)
            .replace('\'', '"');
    String envelope =
        "{\"payloadType\":\"application/vnd.lattice.release%s+json\",\"payload\":\"%s\",\"signatures\":[]}"
            .formatted(
                type == null ? "" : type,
                Base64.getEncoder().encodeToString(manifest.getBytes(UTF_8)));

    Reply reply =
        hsm.mailbox.ask(
            new Offer(
                Bytes.of(envelope.getBytes(UTF_8)),
                Encoding.RAW,
                1,
                new Sha256(HASH),
                Optional.empty()));

    assertThat(reply.toString()).contains(refusal == null ? "Ready" : refusal);
  }
}

package lattice.tools;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import lattice.gce.state.Attempt;
import lattice.gce.state.History;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.release.App;
import lattice.mailbox.release.TrustedKeys;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a device tells the catalog of its earlier passes. */
class LastOutcomeTest {
  private VirtualDevice device;
  private final List<String> heard = new CopyOnWriteArrayList<>();
  private volatile String brokenMethod = "";

  @BeforeEach
  void open(@TempDir Path folder) throws IOException {
    device = new VirtualDevice(folder, TrustedKeys.NONE);
    device.meddler =
        exchange -> {
          heard.addAll(
              exchange.getRequestHeaders().getOrDefault("X-Lattice-Last-Outcome", List.of()));
          boolean broken = exchange.getRequestMethod().equals(brokenMethod);
          if (broken) {
            exchange.sendResponseHeaders(500, -1);
          }
          return broken;
        };
  }

  @AfterEach
  void close() {
    device.close();
  }

  @Test
  void aReleasesFailureOutlastsIdlePassesAndAnOutageUntilAnotherIsApplied() throws IOException {
    device.pass();
    device.pass();
    assertThat(heard).isEmpty();
    device.publish(App.HSM, "2.0.0", 100);
    device.publish(App.HSM, "3.0.0", 100_000, "--requires", "2.0.0");
    Attempt failed = device.pass();
    device.withdraw("HSM 3.0.0");
    brokenMethod = "POST";
    device.pass();
    brokenMethod = "";

    assertThat(toldInNextPass().path("exitCode").asInt()).isEqualTo(3);
    for (int idle = 0; idle < 3; idle++) {
      assertThat(Json.compact(toldInNextPass()))
          .isEqualTo(
              """
              {"time":"%s","outcome":"failed","failedRelease":"HSM 3.0.0","exitCode":5,\
              "applied":["HSM 2.0.0"]}\
              """
                  .formatted(failed.time()));
    }

    device.publish(App.HSM, "4.0.0", 100);
    device.pass();
    assertThat(Json.compact(toldInNextPass()))
        .endsWith("\"outcome\":\"updated\",\"exitCode\":0,\"applied\":[\"HSM 4.0.0\"]}");
  }

  @Test
  void aDownloadThatTheServerFailsIsNotBlamedOnTheRelease() throws IOException {
    device.publish(App.GCE, "1.0.0", 100);
    brokenMethod = "GET";

    assertThat(device.pass())
        .extracting(Attempt::exitCode, Attempt::failedRelease)
        .containsExactly(3, "");
  }

  @Test
  void theHeaderIsShortAsciiWithNoErrorTextWhateverTheHistoryHolds() throws IOException {
    List<String> applied = Collections.nCopies(500, "HSM 999999999.999999999.999999999");
    new History(device.home, path -> {})
        .add(new Attempt("\u00e9\r\n".repeat(900), applied, 6, "a secret", "a secret", "\u2603"));

    device.pass();

    assertThat(heard.get(0)).matches("[ -~]{1,512}").doesNotContain("secret");
  }

  @Test
  void aHistoryThatCannotBeReadStopsNoUpdate() throws IOException {
    Files.createDirectory(device.home.resolve("history.jsonl"));
    device.publish(App.GCE, "1.0.0", 100);

    assertThat(device.pass().applied()).containsExactly("GCE 1.0.0");
  }

  private JsonNode toldInNextPass() {
    heard.clear();
    device.pass();
    return Json.parse(heard.get(0));
  }
}

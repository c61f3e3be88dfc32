package lattice.tools.panel;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Home;
import lattice.mailbox.transport.HostAndPort;
import lattice.tools.probe.Probe;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Who may work the panel, over real HTTP. */
class PanelServerTest {
  private final AtomicInteger updates = new AtomicInteger();
  private Panel panel;
  private PanelServer server;

  @BeforeEach
  void start(@TempDir Path home) {
    panel = new Panel(new Home(home), updates::incrementAndGet);
    server = new PanelServer(HostAndPort.parse("0"), panel);
  }

  @AfterEach
  void stop() {
    server.close();
    panel.close();
  }

  @ParameterizedTest
  @CsvSource({
    "200, TOKEN/update, 127.0.0.1:1, http://127.0.0.1:1",
    "200, TOKEN/update, localhost:8080, http://localhost:8080",
    "200, TOKEN/update, [::1]:8080, http://[::1]:8080",
    "403, /update, 127.0.0.1:1, http://127.0.0.1:1",
    "403, /00000000000000000000000000000000/update, 127.0.0.1:1, http://127.0.0.1:1",
    "403, TOKEN/update, 127.0.0.1:1, ",
    "403, TOKEN/update, 127.0.0.1:1, null",
    "403, TOKEN/update, 127.0.0.1:1, http://127.0.0.1:2",
    "403, TOKEN/update, rebound.test:1, http://rebound.test:1",
    "403, TOKEN/update, 127.0.0.1.rebound.test, http://127.0.0.1.rebound.test",
    "403, TOKEN/update, localhost.rebound.test, http://localhost.rebound.test",
    "403, TOKEN/update, , http://127.0.0.1:1",
    "404, TOKEN/set-version, 127.0.0.1:1, http://127.0.0.1:1",
    "404, TOKEN/screen, 127.0.0.1:1, http://127.0.0.1:1",
  })
  void actsOnlyForItsOwnPage(int status, String path, String host, String origin)
      throws IOException {
    assertThat(send("POST " + path, host, origin, "{\"words\":[]}"))
        .startsWith("HTTP/1.1 " + status);
    assertThat(updates).hasValue(status == 200 ? 1 : 0);
  }

  @ParameterizedTest
  @CsvSource({
    "200, GET TOKEN/",
    "200, GET TOKEN/panel.js",
    "200, GET TOKEN/state",
    "403, GET /",
    "403, GET /state",
    "404, GET TOKEN/update",
    "404, GET TOKEN/RequestGuard.class",
    "404, GET TOKEN/../panel/panel.js",
    "405, HEAD TOKEN/",
  })
  void showsOnlyItsOwnFilesAndOnlyForTheToken(int status, String request) throws IOException {
    assertThat(send(request, "localhost", null, ""))
        .startsWith("HTTP/1.1 " + status)
        .contains("frame-ancestors 'none'")
        .doesNotContain(token());
    assertThat(updates).hasValue(0);
  }

  @Test
  void namesWhatIsWrongWithARequest() throws IOException {
    assertThat(post("fault", "{")).startsWith("HTTP/1.1 400");
    assertThat(post("fault", " ".repeat(5000))).contains("at most 4096 bytes");
    assertThat(post("fault", "{\"words\":[\"drop\"]}")).contains("no simulator is running");
  }

  @Test
  void keepsTheErrorOfAnUpdaterThatNeverStarted(@TempDir Path home) {
    Runnable update =
        () -> {
          throw Kind.USAGE.because("cannot read release.pub");
        };
    try (var failing = new Panel(new Home(home), update)) {
      assertThatThrownBy(() -> failing.act("update", List.of()))
          .hasMessageContaining("release.pub");

      JsonNode result = failing.read("state").orElseThrow().at("/outcome/result");
      assertThat(result.path("text").asText()).isEqualTo("cannot read release.pub");
      assertThat(result.path("failed").asBoolean()).isTrue();
    }
  }

  @Test
  void aDemoStepKeepsItsResultUntilTheNextStep() throws IOException {
    panel.beginStep("5");
    panel.expectFailure(true);
    panel.fail("reverted");
    assertThat(post("update", "{\"words\":[]}")).contains("the demo is still playing");
    assertThat(panel.read("state").orElseThrow().toString()).contains("reverted", "\"meant\":true");

    panel.beginStep("6");

    assertThat(panel.read("state").orElseThrow().toString())
        .doesNotContain("reverted", "\"meant\":true");
  }

  @Test
  void suggestsAWireOnlyForWhatAWireCanDo(@TempDir Path home) {
    var probe = new Probe(new Home(home));
    assertThatThrownBy(() -> probe.ask(List.of("screen", "show")))
        .hasMessageEndingWith("start hsm-simulator, or check --home");
    assertThatThrownBy(() -> probe.ask(List.of("fault", "show"))).hasMessageContaining("wire");
  }

  private String post(String name, String body) throws IOException {
    return send("POST TOKEN/" + name, "localhost", "http://localhost", body);
  }

  private String token() {
    return URI.create(server.url()).getPath().replace("/", "");
  }

  private String send(String request, String host, String origin, String body) throws IOException {
    String head =
        request.replace("TOKEN", "/" + token())
            + " HTTP/1.1\r\nConnection: close\r\n"
            + (host == null ? "" : "Host: " + host + "\r\n")
            + (origin == null ? "" : "Origin: " + origin + "\r\n")
            + "Content-Length: "
            + body.length();
    try (var socket =
        new Socket(InetAddress.getLoopbackAddress(), URI.create(server.url()).getPort())) {
      socket.getOutputStream().write((head + "\r\n\r\n" + body).getBytes(UTF_8));
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }
}

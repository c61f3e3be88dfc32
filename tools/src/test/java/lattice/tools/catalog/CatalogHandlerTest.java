package lattice.tools.catalog;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import lattice.gce.download.Artifact;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.cli.Login;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;
import lattice.mailbox.transport.HostAndPort;
import lattice.mailbox.web.WebServer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The catalog service, as the JDK's own client sees it. */
class CatalogHandlerTest {
  private static final String ASK =
      "[{\"AppCode\":\"GCE\",\"CurrentVersion\":\"0.1.0\"},{\"AppCode\":\"HSM\",\"CurrentVersion\":\"0.1.0\"}]";
  private static final HttpClient CLIENT = HttpClient.newHttpClient();

  @TempDir Path folder;
  private final WebServer server = new WebServer(HostAndPort.parse("0"), Optional.empty(), 2);

  @AfterEach
  void stop() {
    server.close();
  }

  @Test
  void seesAPublishAndAWithdrawalAtOnce() throws Exception {
    serve(Optional.empty());
    assertThat(target().path("TargetVersion").asText()).isEqualTo("1.0.0");

    publish("2.0.0");
    assertThat(target().path("TargetVersion").asText()).isEqualTo("2.0.0");
    String download = Json.text(target(), "downloadURL");

    try (ReleaseFolder releases = ReleaseFolder.open(folder)) {
      releases.withdraw(App.HSM, Version.parse("2.0.0"));
    }
    assertThat(target().path("TargetVersion").asText()).isEqualTo("1.0.0");
    assertThat(send(request(download)).statusCode()).isEqualTo(404);
  }

  @ParameterizedTest
  @CsvSource({
    "bytes=4-, 206, 456789",
    "bytes=2-3, 206, 23",
    "bytes=-2, 206, 89",
    "bytes=8-99, 206, 89",
    "'bytes=0-1,4-5', 200, 0123456789",
    "bytes=10-, 416, ''"
  })
  void servesRanges(String range, int status, String body) throws Exception {
    serve(Optional.empty());
    HttpRequest.Builder request =
        request(Json.text(target(), "downloadURL")).header("Range", range);

    assertThat(send(request))
        .extracting(HttpResponse::statusCode, HttpResponse::body)
        .containsExactly(status, body);
    assertThat(send(request.header("If-Range", "\"stale\"")).body()).isEqualTo("0123456789");
  }

  @Test
  void demandsCredentialsAndServesOnlyPublishedArtifacts() throws Exception {
    serve(Optional.empty());

    assertThat(
            send(request(Json.text(target(), "downloadURL"))
                    .setHeader("Authorization", "Basic bWU6bm8="))
                .statusCode())
        .isEqualTo(401);
    for (String path : List.of("/download/source", "/download/..%2Fx", "/catalog.json")) {
      assertThat(send(request(server.url() + path)).statusCode()).isEqualTo(404);
    }
    assertThat(
            send(request(server.url() + "/update").POST(HttpRequest.BodyPublishers.ofString("{")))
                .statusCode())
        .isEqualTo(400);
  }

  @Test
  void pointsDownloadsAtAnotherServer() throws Exception {
    serve(Optional.of("https://cdn.test/lattice"));

    assertThat(Json.text(target(), "downloadURL"))
        .startsWith("https://cdn.test/lattice/hsm-1.0.0-");
  }

  private void serve(Optional<String> downloadBase) throws IOException {
    publish("1.0.0");
    server.start(
        new CatalogHandler(
            folder, Optional.of(new Login("me", "pw")), downloadBase, warning -> {}));
  }

  private void publish(String version) throws IOException {
    Artifact file = Artifact.of(Files.writeString(folder.resolve("source"), "0123456789"));
    var manifest = Manifest.of(App.HSM, Version.parse(version), file.size(), file.sha256());
    try (ReleaseFolder releases = ReleaseFolder.create(folder)) {
      releases.publish(file.file(), Envelope.sign(manifest, List.of()), Optional.empty());
    }
  }

  private JsonNode target() throws Exception {
    return Json.parse(
            send(request(server.url() + "/update").POST(HttpRequest.BodyPublishers.ofString(ASK)))
                .body())
        .path("targets")
        .path(0);
  }

  private static HttpRequest.Builder request(String url) {
    return HttpRequest.newBuilder(URI.create(url)).header("Authorization", "Basic bWU6cHc=");
  }

  private static HttpResponse<String> send(HttpRequest.Builder request) throws Exception {
    return CLIENT.send(request.build(), HttpResponse.BodyHandlers.ofString());
  }
}

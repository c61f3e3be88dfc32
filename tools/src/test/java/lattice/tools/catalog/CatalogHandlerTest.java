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
import java.nio.file.attribute.FileTime;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import lattice.gce.fetch.Artifact;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.cli.Login;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.SigningKey;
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

  /** By {@code printf 0123456789 | sha256sum}. */
  private static final String ETAG =
      "\"84d89877f0d4041efb6bf91a16f0248f2fd573e6af05c19f96bedb9f882f7882\"";

  @TempDir Path folder;
  private final List<String> warnings = new CopyOnWriteArrayList<>();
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
      releases.withdraw(releases.index().find(App.HSM, Version.parse("2.0.0")));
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

  @ParameterizedTest
  @CsvSource({
    "User-Agent, okhttp/5.5.1, X-Forwarded-Proto, https, download/",
    "X-Forwarded-Proto, https, Accept, */*, https://127.0.0.1:",
    "X-Forwarded-Proto, 'HTTPS, http', X-Forwarded-Host, 'a.test, b', https://a.test/download/",
    "Forwarded, 'for=x;Proto=https;host=\"[::1]:8443\", proto=http', Accept, */*, https://[::1]:8443/download/",
    "X-Forwarded-Proto, file, Accept, */*, http://127.0.0.1:"
  })
  void givesAUrlThatWorksThroughAProxy(
      String name, String value, String otherName, String otherValue, String start)
      throws Exception {
    serve(Optional.empty());

    assertThat(Json.text(target(name, value, otherName, otherValue), "downloadURL"))
        .startsWith(start);
  }

  @Test
  void theETagIsTheHashWhateverTheFilesTime() throws Exception {
    serve(Optional.empty());
    HttpRequest.Builder request = request(Json.text(target(), "downloadURL"));
    assertThat(send(request).headers().firstValue("ETag")).contains(ETAG);

    Files.setLastModifiedTime(artifact(), FileTime.fromMillis(0));

    assertThat(send(request.headers("Range", "bytes=8-", "If-Range", ETAG)).body()).isEqualTo("89");
    assertThat(send(request.header("If-None-Match", "\"x\", W/" + ETAG)).statusCode())
        .isEqualTo(304);
  }

  @Test
  void anUnsignedArtifactIsNotServedWhileItIsDamaged() throws Exception {
    serve(Optional.empty());
    HttpRequest.Builder request = request(Json.text(target(), "downloadURL"));
    assertThat(send(request).statusCode()).isEqualTo(200);

    FileTime time = Files.getLastModifiedTime(artifact());
    Files.setLastModifiedTime(Files.writeString(artifact(), "01234xxxxx"), time);

    assertThat(send(request).statusCode()).isEqualTo(503);
    assertThat(warnings).singleElement().asString().contains("SHA-256", "HSM 1.0.0");
    Files.writeString(artifact(), "0123456789");
    assertThat(send(request).body()).isEqualTo("0123456789");
  }

  @Test
  void aSignedArtifactThatIsDamagedNeverContinuesAGoodDownload() throws Exception {
    serve(Optional.empty());
    Path source = folder.resolve("source");
    Manifest manifest = ReleaseIndex.read(folder).releases().get(0).manifest();
    try (ReleaseFolder releases = ReleaseFolder.create(folder)) {
      releases.publish(
          source,
          Envelope.sign(manifest, List.of(SigningKey.generate(new Random(1)))),
          Optional.empty());
    }
    Files.writeString(artifact(), "01234xxxxx");

    HttpResponse<String> answer =
        send(
            request(Json.text(target(), "downloadURL"))
                .headers("Range", "bytes=8-", "If-Range", ETAG));

    assertThat(answer.body()).isEqualTo("01234xxxxx");
    assertThat(answer.headers().firstValue("ETag").orElseThrow()).isNotEqualTo(ETAG);
    assertThat(warnings).singleElement().asString().contains("SHA-256", "HSM 1.0.0");
  }

  private Path artifact() {
    return folder.resolve(ReleaseIndex.read(folder).releases().get(0).file());
  }

  private void serve(Optional<String> downloadBase) throws IOException {
    publish("1.0.0");
    server.start(
        new CatalogHandler(
            folder,
            Optional.of(
                new AccessControl(
                    Optional.of(() -> new Login("me", "pw")),
                    Optional.empty(),
                    Optional.empty(),
                    warnings::add)),
            downloadBase,
            warnings::add));
  }

  private void publish(String version) throws IOException {
    Artifact file = Artifact.of(Files.writeString(folder.resolve("source"), "0123456789"));
    var manifest = Manifest.of(App.HSM, Version.parse(version), file.size(), file.sha256());
    try (ReleaseFolder releases = ReleaseFolder.create(folder)) {
      releases.publish(file.file(), Envelope.sign(manifest, List.of()), Optional.empty());
    }
  }

  private JsonNode target(String... headers) throws Exception {
    HttpRequest.Builder request =
        request(server.url() + "/update").POST(HttpRequest.BodyPublishers.ofString(ASK));
    if (headers.length > 0) {
      request.headers(headers);
    }
    return Json.parse(send(request).body()).path("targets").path(0);
  }

  private static HttpRequest.Builder request(String url) {
    return HttpRequest.newBuilder(URI.create(url)).header("Authorization", "Basic bWU6cHc=");
  }

  private static HttpResponse<String> send(HttpRequest.Builder request) throws Exception {
    return CLIENT.send(request.build(), HttpResponse.BodyHandlers.ofString());
  }
}

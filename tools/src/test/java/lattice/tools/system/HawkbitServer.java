package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.Closeable;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.host.Clock;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;

/** A real hawkBit, built from src/test/hawkbit, and its management API. */
final class HawkbitServer implements Closeable {
  private static final Duration BUILD_LIMIT = Duration.ofMinutes(15);
  private static final Duration LOOK_EVERY = Duration.ofMillis(250);

  final int port;

  private final Workbench bench;
  private final HttpClient client =
      HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build();

  HawkbitServer(Workbench bench) throws IOException {
    this.bench = bench;
    String source = Path.of("src/test/hawkbit").toAbsolutePath() + "/.";
    SystemTest.finish(0, bench.start("cp", "-R", source, "."));
    Child build = bench.start("mvn", "-B", "-q", "-gs", "settings.xml");
    assertThat(build.awaitExit(BUILD_LIMIT)).as(build.output()).hasValue(0);
    Child server =
        bench.start(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-XX:TieredStopAtLevel=1",
            "-XX:+UseSerialGC",
            "-Xmx400m",
            "-Djava.io.tmpdir=" + bench.folder(),
            "--add-opens=java.base/java.lang=ALL-UNNAMED",
            "--class-path=target/classes:target/dependency/*",
            "fleet.Server");
    port = Integer.parseInt(server.await("ready on port (\\d+)", SystemTest.LIMIT).group(1));
  }

  String url() {
    return "http://127.0.0.1:" + port + "/DEFAULT";
  }

  JsonNode get(String path) {
    return call("GET", path, "");
  }

  /** The body is JSON with ' for ". */
  JsonNode call(String method, String path, String body) {
    var request =
        HttpRequest.newBuilder(URI.create(url()).resolve("rest/v1/" + path))
            .header("Authorization", okhttp3.Credentials.basic("admin", "admin"))
            .header("Content-Type", "application/json")
            .method(method, HttpRequest.BodyPublishers.ofString(body.replace('\'', '"')));
    HttpResponse<String> response =
        client.sendAsync(request.build(), HttpResponse.BodyHandlers.ofString()).join();
    assertThat(response.statusCode()).as(path + ": " + response.body()).isBetween(200, 204);
    return response.body().isEmpty() ? Json.object() : Json.parse(response.body());
  }

  /** hawkBit tells nobody of a change, so this looks until the resource has that status. */
  void awaitStatus(String path, String status) {
    long deadline = Clock.nowNanos() + SystemTest.LIMIT.toNanos();
    while (!get(path).path("status").asText().equals(status)) {
      assertThat(Clock.nowNanos()).as("%s never became %s", get(path), status).isLessThan(deadline);
      Clock.pause(LOOK_EVERY);
    }
  }

  /** The latest entry in the history of a target's latest action, as "type: messages". */
  String lastWord(String target) {
    JsonNode entry = history(target).at("/content/0");
    return entry.path("type").asText() + ": " + entry.path("messages");
  }

  JsonNode history(String target) {
    return get(lastAction(target) + "/status?sort=id:DESC");
  }

  String lastAction(String target) {
    String actions = "targets/" + target + "/actions";
    return actions + "/" + get(actions + "?sort=id:DESC").at("/content/0/id");
  }

  @Override
  public void close() throws IOException {
    bench.close();
  }
}

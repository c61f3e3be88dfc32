package lattice.tools.catalog;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.stream.IntStream;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.transport.HostAndPort;
import lattice.mailbox.web.WebServer;
import lattice.tools.catalog.RequestLog.LogWriter;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What {@code catalog serve --log} writes, and what it survives. */
class RequestLogTest {
  private static final String ASK = "[{\"AppCode\":\"HSM\",\"CurrentVersion\":\"0.1.0\"}]";

  @TempDir Path folder;
  private final List<String> warnings = new CopyOnWriteArrayList<>();

  @Test
  void aLineHasWhatTheDeviceToldAndNoCredential() throws Exception {
    ObjectNode line =
        (ObjectNode)
            logged(
                "/update?token=secret",
                "Authorization: Bearer secret",
                "X-Lattice-Device-Id: one",
                "X-Lattice-HSM-Hardware: rev-a",
                "X-Lattice-Last-Outcome: {\"exitCode\":5,\"failedRelease\":\"HSM 1.0.0\",\"x\":1}");

    assertThat(Json.compact(line.without("time")))
        .isEqualTo(
            """
            {"client":"127.0.0.1","method":"POST","path":"/update","status":200,"device":"one",\
            "versions":{"HSM":"0.1.0"},"hardware":{"HSM":"rev-a"},\
            "last":{"failedRelease":"HSM 1.0.0","exitCode":5}}\
            """);
  }

  @Test
  void whatADeviceSendsStaysShortText() throws Exception {
    for (String outcome :
        List.of("[".repeat(900), "{\"time\":\"\\u001b[2J\\ud800\"}", "{\"exitCode\":1e999}")) {
      JsonNode line =
          logged(
              "/%0a%22%1b" + "p".repeat(5000),
              "X-Lattice-Device-Id: \"}\u009b" + "d".repeat(5000),
              "X-Lattice-Last-Outcome: " + outcome);

      assertThat(Json.compact(line)).matches("[ -~]{1,600}");
      assertThat(line.path("path").asText()).startsWith("/\\x0a\"\\x1bp");
      assertThat(line.path("device").asText()).startsWith("\"}\\x9bd");
      assertThat(line.path("status").asInt()).isEqualTo(404);
      assertThat(line.has("last")).isFalse();
    }
  }

  @Test
  void noLineIsTornOrLostByThreadsOrByRotation() throws IOException {
    Path file = folder.resolve("log");
    List<String> lines = IntStream.range(0, 1000).mapToObj(i -> (i + " ").repeat(200)).toList();
    try (LogWriter log = LogWriter.to(file, warnings::add)) {
      lines.subList(0, 500).parallelStream().forEach(log);
      Files.move(file, folder.resolve("log.1"));
      lines.subList(500, 1000).parallelStream().forEach(log);
    }

    String both = Files.readString(folder.resolve("log.1")) + Files.readString(file);
    assertThat(both.lines().sorted().toList()).isEqualTo(lines.stream().sorted().toList());
    assertThat(Files.readAllLines(file)).hasSizeGreaterThanOrEqualTo(500);
  }

  @Test
  void aFullDiskIsToldOnceAndSpoilsNoLaterLine() {
    var disk = new ByteArrayOutputStream();
    LogWriter.LogOutput sink =
        bytes -> {
          boolean full = new String(bytes, UTF_8).contains("lost");
          disk.write(bytes, 0, full ? 2 : bytes.length);
          if (full) {
            throw new IOException("No space left on device");
          }
        };
    try (var log = new LogWriter(sink, warnings::add)) {
      List.of("first", "lost", "lost", "last").forEach(log);
    }

    assertThat(disk.toString(UTF_8).lines()).startsWith("first").endsWith("last");
    assertThat(warnings)
        .satisfiesExactly(
            first -> assertThat(first).contains("No space left on device"),
            second -> assertThat(second).contains("lost 2"));
  }

  @Test
  void aReaderThatHasStoppedHoldsUpNoRequest() {
    var reader = new Semaphore(0);
    try (var log = new LogWriter(bytes -> reader.acquireUninterruptibly(), warnings::add)) {
      IntStream.range(0, 10_004).forEach(i -> log.accept("line"));
      reader.release(Integer.MAX_VALUE);
    }

    assertThat(warnings).containsExactly("the log has lost 3 line(s)");
  }

  @Test
  void aLogThatCouldNeverBeWrittenFailsAtTheStart() {
    assertThatThrownBy(() -> LogWriter.to(folder.resolve("absent/log"), warnings::add))
        .hasMessageContaining("cannot write the log");
  }

  private JsonNode logged(String target, String... headers) throws Exception {
    BlockingQueue<String> lines = new LinkedBlockingQueue<>();
    Files.writeString(folder.resolve("catalog.json"), "{\"format\":1,\"releases\":[]}");
    var catalog = new CatalogHandler(folder, Optional.empty(), Optional.empty(), warnings::add);
    try (var server = new WebServer(HostAndPort.parse("0"), Optional.empty(), 1);
        var socket =
            new Socket(InetAddress.getLoopbackAddress(), URI.create(server.url()).getPort())) {
      server.start(new RequestLog(catalog, lines::add));
      String request =
          "POST %s HTTP/1.1\r\nHost: a\r\n%s\r\nContent-Length: %d\r\n\r\n%s"
              .formatted(target, String.join("\r\n", headers), ASK.length(), ASK);
      socket.getOutputStream().write(request.getBytes(ISO_8859_1));
      return Json.parse(lines.take());
    }
  }
}

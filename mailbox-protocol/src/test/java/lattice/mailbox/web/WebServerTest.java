package lattice.mailbox.web;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Semaphore;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.transport.HostAndPort;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Timeout(120)
class WebServerTest {
  private final WebServer server = new WebServer(HostAndPort.parse("0"), Optional.empty(), 2);

  @AfterEach
  void stop() {
    server.close();
  }

  /** Java 17 writes a reply at once. Java 25 buffers it, and meets the reset only on closing. */
  @Test
  void servesOnAfterMoreResetsThanItHasPlaces() throws Exception {
    var arrived = new Semaphore(0);
    var reset = new Semaphore(0);
    server.start(
        exchange -> {
          arrived.release();
          reset.acquireUninterruptibly();
          WebServer.sendJson(exchange, 200, Json.object());
        });
    for (int resets = 0; resets < 4200; resets++) {
      try (Socket client = send("GET / HTTP/1.1\r\n\r\n")) {
        arrived.acquire();
        client.setSoLinger(true, 0);
      }
      reset.release();
    }
    reset.release();

    assertThat(headOf("GET / HTTP/1.1\r\n\r\n")).contains("HTTP/1.1 200 OK");
  }

  @ParameterizedTest
  @CsvSource({
    "HTTP/1.1, '', 0, false",
    "HTTP/1.1, '', 2000, false",
    "HTTP/1.1, '', 70000, true",
    "HTTP/1.1, close, 0, true",
    "HTTP/1.1, 'TE, Close', 0, true",
    "HTTP/1.0, close, 0, true",
    "HTTP/1.0, '', 0, true",
    "HTTP/1.0, Keep-Alive, 0, false"
  })
  void saysWhenItWillClose(String version, String connection, int unreadBytes, boolean closes)
      throws IOException {
    server.start(exchange -> WebServer.sendJson(exchange, 200, Json.object()));
    String request =
        "POST / %s\r\nConnection: %s\r\nContent-Length: %d\r\n\r\n%s"
            .formatted(version, connection, unreadBytes, "x".repeat(unreadBytes));

    assertThat(headOf(request))
        .contains(closes ? "Connection: close" : "Keep-alive: timeout=30")
        .doesNotContain(closes ? "Keep-alive: timeout=30" : "Connection: close");
  }

  @Test
  void keepsOnlySoManyConnectionsAndForgetsTheIdle() {
    var kept = new KeptConnections(2, Duration.ofNanos(30));

    assertThat(kept.keep(client(1), 0)).isTrue();
    assertThat(kept.keep(client(2), 0)).isTrue();
    assertThat(kept.keep(client(3), 10)).isFalse();
    assertThat(kept.keep(client(1), 20)).isTrue();
    assertThat(kept.keep(client(3), 40)).isTrue();
    assertThat(kept.keep(client(4), 40)).isFalse();
  }

  @Test
  void busyThreadsBringMoreAndTheRestWaitTheirTurn() throws InterruptedException {
    ExecutorService workers = Workers.upTo(3);
    var started = new Semaphore(0);
    var mayEnd = new Semaphore(0);
    for (int task = 0; task < 5; task++) {
      workers.execute(
          () -> {
            started.release();
            mayEnd.acquireUninterruptibly();
          });
    }

    started.acquire(3);
    assertThat(started.availablePermits()).isZero();
    mayEnd.release(5);
    started.acquire(2);
    workers.shutdown();
  }

  private static InetSocketAddress client(int port) {
    return InetSocketAddress.createUnresolved("client", port);
  }

  private List<String> headOf(String request) throws IOException {
    try (Socket client = send(request)) {
      var reply = new BufferedReader(new InputStreamReader(client.getInputStream(), US_ASCII));
      return reply.lines().takeWhile(line -> !line.isEmpty()).toList();
    }
  }

  private Socket send(String request) throws IOException {
    var client = new Socket(InetAddress.getLoopbackAddress(), URI.create(server.url()).getPort());
    client.getOutputStream().write(request.getBytes(US_ASCII));
    return client;
  }
}

package lattice.mailbox.web;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.regex.Pattern;
import javax.net.ssl.SSLContext;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.transport.HostAndPort;

/** The JDK's HTTP server, with bounded threads, connections and request time. */
public final class WebServer implements AutoCloseable {
  private static final int BACKLOG = 1024;
  private static final int MAX_CONNECTIONS = 4096;
  private static final int MAX_READ_AHEAD_BYTES = 64 * 1024;
  private static final Duration IDLE_LIMIT = Duration.ofSeconds(30);
  private static final Pattern SEPARATOR = Pattern.compile("[,\\s]");

  static {
    System.setProperty("sun.net.httpserver.nodelay", "true"); // or each reply waits 40 ms
    System.setProperty("sun.net.httpserver.maxReqTime", "20");
    System.setProperty("sun.net.httpserver.maxRspTime", "3600");
    System.setProperty("sun.net.httpserver.idleInterval", "" + IDLE_LIMIT.toSeconds());
    System.setProperty("sun.net.httpserver.maxIdleConnections", "" + MAX_CONNECTIONS);
    System.setProperty("jdk.httpserver.maxConnections", "" + MAX_CONNECTIONS);
  }

  private final HttpServer server;
  private final ExecutorService workers;
  private final String url;
  private final KeptConnections kept = new KeptConnections(MAX_CONNECTIONS / 2, IDLE_LIMIT);

  /** Takes the address at once, so that a port in use fails at the start. */
  public WebServer(HostAndPort address, Optional<SSLContext> tls, int threads) {
    try {
      if (tls.isPresent()) {
        HttpsServer secure = HttpsServer.create(address.resolve(), BACKLOG);
        secure.setHttpsConfigurator(new HttpsConfigurator(tls.get()));
        server = secure;
      } else {
        server = HttpServer.create(address.resolve(), BACKLOG);
      }
    } catch (IOException e) {
      throw Kind.USAGE.because("cannot listen on " + address, e);
    }
    workers = Workers.upTo(threads);
    url =
        (tls.isPresent() ? "https://" : "http://")
            + address.withPort(server.getAddress().getPort());
  }

  /** The handler leaves the exchange open, and lets an {@link IOException} pass. */
  public void start(HttpHandler handler) {
    server.createContext(
        "/",
        exchange -> {
          try (exchange) {
            announceConnection(exchange);
            handler.handle(exchange);
            // If the client is gone, this throws, and the JDK frees the connection's place.
            // Closing only the exchange would hide the failure, and leave the place taken.
            exchange.getResponseBody().close();
          }
        });
    server.setExecutor(workers);
    server.start();
  }

  public String url() {
    return url;
  }

  public static void sendJson(HttpExchange exchange, int status, JsonNode json) throws IOException {
    byte[] body = Json.compact(json).getBytes(UTF_8);
    boolean head = exchange.getRequestMethod().equals("HEAD");
    exchange.getResponseHeaders().set("Content-Type", "application/json");
    exchange.sendResponseHeaders(status, head ? -1 : body.length);
    if (!head) {
      exchange.getResponseBody().write(body);
    }
  }

  @Override
  public void close() {
    server.stop(0);
    workers.shutdownNow();
  }

  /** Says whether the connection will stay open (RFC 9112, section 9.6), as the JDK does not. */
  private void announceConnection(HttpExchange exchange) throws IOException {
    if (readAhead(exchange)
        && asksToStay(exchange)
        && kept.keep(exchange.getRemoteAddress(), Clock.nowNanos())) {
      exchange.getResponseHeaders().set("Keep-Alive", "timeout=" + IDLE_LIMIT.toSeconds());
    } else {
      exchange.getResponseHeaders().set("Connection", "close");
      exchange.getResponseHeaders().remove("Keep-Alive");
    }
  }

  /** Returns whether the body has ended. One that is left unread ends the connection. */
  private static boolean readAhead(HttpExchange exchange) throws IOException {
    InputStream body = exchange.getRequestBody();
    byte[] start = body.readNBytes(MAX_READ_AHEAD_BYTES);
    exchange.setStreams(new SequenceInputStream(new ByteArrayInputStream(start), body), null);
    return start.length < MAX_READ_AHEAD_BYTES;
  }

  private static boolean asksToStay(HttpExchange exchange) {
    String header =
        String.join(",", exchange.getRequestHeaders().getOrDefault("Connection", List.of()));
    List<String> options = List.of(SEPARATOR.split(header.toLowerCase(Locale.ROOT), -1));
    return exchange.getProtocol().equalsIgnoreCase("HTTP/1.0")
        ? options.equals(List.of("keep-alive"))
        : !options.contains("close");
  }
}

package lattice.tools.panel;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.transport.HostAndPort;
import lattice.mailbox.web.WebServer;

/**
 * Serves the page and its requests. The page polls, because a browser allows only six connections
 * to a host, and open streams would hang a seventh tab.
 */
public final class PanelServer implements Closeable {
  private static final int THREADS = 32;
  private static final int MAX_BODY_BYTES = 4096;
  private static final Pattern FILE = Pattern.compile("[a-z]+\\.(html|css|js|svg)");
  private static final Map<String, String> TYPES =
      Map.of(
          "html", "text/html", "css", "text/css", "js", "text/javascript", "svg", "image/svg+xml");

  /** Forbids resources from other hosts, inline scripts, HTML built from strings, and framing. */
  private static final String CONTENT_SECURITY_POLICY =
      "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

  private final Panel panel;
  private final RequestGuard guard;
  private final WebServer server;
  private final CountDownLatch visited = new CountDownLatch(1);

  public PanelServer(HostAndPort address, Panel panel) {
    this.panel = panel;
    guard = new RequestGuard(address.host());
    server = new WebServer(address, Optional.empty(), THREADS);
    server.start(this::handle);
  }

  /** The page's URL. It is a secret: anyone who has it can control the device. */
  public String url() {
    return server.url() + guard.root();
  }

  /** Waits until a browser polls the panel. Returns false if none does within the limit. */
  public boolean awaitVisitor(Duration limit) {
    try {
      return visited.await(limit.toMillis(), TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      throw new StoppedException();
    }
  }

  public void serveUntilStopped() {
    Clock.pause(Duration.ofNanos(Long.MAX_VALUE));
  }

  @Override
  public void close() {
    server.close();
  }

  private void handle(HttpExchange exchange) throws IOException {
    Headers headers = exchange.getResponseHeaders();
    headers.set("Content-Security-Policy", CONTENT_SECURITY_POLICY);
    headers.set("X-Content-Type-Options", "nosniff");
    headers.set("Referrer-Policy", "same-origin");
    headers.set("Cache-Control", "no-store");
    String path = Objects.requireNonNullElse(exchange.getRequestURI().getRawPath(), "");
    Optional<String> refusal =
        guard.refusal(exchange.getRequestMethod(), path, exchange.getRequestHeaders());
    if (refusal.isPresent()) {
      fail(exchange, 403, refusal.get());
      return;
    }
    String name = path.substring(guard.root().length());
    try {
      switch (exchange.getRequestMethod()) {
        case "GET" -> get(exchange, name.isEmpty() ? "index.html" : name);
        case "POST" -> post(exchange, name);
        default -> {
          headers.set("Allow", "GET, POST");
          fail(exchange, 405, "the panel takes GET and POST");
        }
      }
    } catch (MalformedException e) {
      fail(exchange, 400, Failure.describe(e));
    } catch (Failure e) {
      fail(exchange, 409, e.getMessage());
    }
  }

  private void get(HttpExchange exchange, String name) throws IOException {
    Optional<JsonNode> json = panel.read(name);
    if (json.isPresent()) {
      visited.countDown();
      WebServer.sendJson(exchange, 200, json.get());
      return;
    }
    Matcher file = FILE.matcher(name);
    try (InputStream in = file.matches() ? PanelServer.class.getResourceAsStream(name) : null) {
      if (in == null) {
        fail(exchange, 404, "the panel has no such page");
        return;
      }
      send(exchange, 200, Objects.requireNonNull(TYPES.get(file.group(1))), in.readAllBytes());
    }
  }

  private void post(HttpExchange exchange, String name) throws IOException {
    byte[] body = exchange.getRequestBody().readNBytes(MAX_BODY_BYTES + 1);
    if (body.length > MAX_BODY_BYTES) {
      throw new MalformedException("a request may have at most " + MAX_BODY_BYTES + " bytes");
    }
    List<String> words =
        Json.array(Json.parse(body), "words").stream().map(JsonNode::asText).toList();
    Optional<List<String>> lines = panel.act(name, words);
    if (lines.isEmpty()) {
      fail(exchange, 404, "the panel has no such control");
      return;
    }
    ObjectNode answer = Json.object();
    lines.get().forEach(answer.putArray("lines")::add);
    WebServer.sendJson(exchange, 200, answer);
  }

  /** A person who opens a URL gets a sentence, and a script gets JSON. */
  private static void fail(HttpExchange exchange, int status, String why) throws IOException {
    List<String> accepted = exchange.getRequestHeaders().getOrDefault("Accept", List.of());
    if (exchange.getRequestMethod().equals("GET")
        && accepted.stream().anyMatch(types -> types.contains("text/html"))) {
      send(exchange, status, "text/plain", ("Lattice panel: " + why + ".\n").getBytes(UTF_8));
    } else {
      WebServer.sendJson(exchange, status, Json.object().put("error", why));
    }
  }

  private static void send(HttpExchange exchange, int status, String type, byte[] body)
      throws IOException {
    exchange.getResponseHeaders().set("Content-Type", type + "; charset=utf-8");
    exchange.sendResponseHeaders(status, body.length);
    exchange.getResponseBody().write(body);
  }
}

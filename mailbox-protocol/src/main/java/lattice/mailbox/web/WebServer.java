package lattice.mailbox.web;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLContext;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.transport.HostAndPort;

/** The JDK's HTTP server, with bounded threads, connections and request time. */
public final class WebServer implements AutoCloseable {
  private static final int BACKLOG = 1024;

  static {
    System.setProperty("sun.net.httpserver.nodelay", "true"); // or each reply waits 40 ms
    System.setProperty("sun.net.httpserver.maxReqTime", "20");
    System.setProperty("sun.net.httpserver.maxRspTime", "3600");
    System.setProperty("sun.net.httpserver.maxIdleConnections", "1024");
    System.setProperty("jdk.httpserver.maxConnections", "4096");
  }

  private final HttpServer server;
  private final ThreadPoolExecutor workers;
  private final String url;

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
    // The queue is bounded by the limit on connections.
    workers =
        new ThreadPoolExecutor(threads, threads, 1, TimeUnit.MINUTES, new LinkedBlockingQueue<>());
    workers.allowCoreThreadTimeOut(true);
    url =
        (tls.isPresent() ? "https://" : "http://")
            + address.withPort(server.getAddress().getPort());
  }

  public void start(HttpHandler handler) {
    server.createContext(
        "/",
        exchange -> {
          try (exchange) {
            handler.handle(exchange);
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
}

package lattice.tools.catalog;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Objects;
import java.util.function.Consumer;
import lattice.gce.catalog.Inventory;
import lattice.gce.http.Http;
import lattice.gce.state.LastOutcome;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Text;

/** Makes one line of JSON of each request. It has no credential, and no query, which may be one. */
record RequestLog(HttpHandler handler, Consumer<String> lines) implements HttpHandler {
  private static final int MAX_WORD_CHARACTERS = 64;
  private static final int MAX_PATH_CHARACTERS = 256;

  @Override
  public void handle(HttpExchange exchange) throws IOException {
    Instant arrival = Instant.now().truncatedTo(ChronoUnit.MILLIS);
    byte[] body = exchange.getRequestBody().readNBytes(CatalogHandler.MAX_REQUEST_BYTES);
    exchange.setStreams(new ByteArrayInputStream(body), null);
    try {
      handler.handle(exchange);
    } finally {
      lines.accept(Json.compact(describe(exchange, arrival, body)));
    }
  }

  private static ObjectNode describe(HttpExchange exchange, Instant arrival, byte[] body) {
    String path = Objects.requireNonNullElse(exchange.getRequestURI().getPath(), "");
    String device = CatalogHandler.header(exchange, Http.DEVICE_ID_HEADER);
    ObjectNode line =
        Json.object()
            .put("time", arrival.toString())
            .put("client", exchange.getRemoteAddress().getAddress().getHostAddress())
            .put("method", bounded(exchange.getRequestMethod(), MAX_WORD_CHARACTERS))
            .put("path", bounded(path, MAX_PATH_CHARACTERS))
            .put("status", Math.max(0, exchange.getResponseCode()))
            .put("device", bounded(device, MAX_WORD_CHARACTERS));
    try {
      Inventory told = CatalogHandler.inventoryOf(exchange, body);
      told.versions()
          .forEach((app, has) -> line.withObjectProperty("versions").put(app.name(), "" + has));
      told.hardware()
          .forEach((app, id) -> line.withObjectProperty("hardware").put(app.name(), id.id()));
    } catch (MalformedException e) {
      // It is a download, or a request whose status says that it was refused.
    }
    LastOutcome.read(CatalogHandler.header(exchange, LastOutcome.HEADER))
        .ifPresent(outcome -> line.set("last", outcome));
    return line;
  }

  /** Escaped beyond what JSON needs, since {@code jq -r} would undo that. */
  private static String bounded(String text, int limit) {
    return Text.escape(Text.shorten(text, limit));
  }
}

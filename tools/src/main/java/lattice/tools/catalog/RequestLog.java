package lattice.tools.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import java.io.ByteArrayInputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Objects;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import lattice.gce.source.Inventory;
import lattice.gce.source.catalog.LastOutcome;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;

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
    String device = CatalogHandler.deviceIdOf(exchange);
    ObjectNode line =
        Json.object()
            .put("time", arrival.toString())
            .put("client", exchange.getRemoteAddress().getAddress().getHostAddress())
            .put("method", bounded(exchange.getRequestMethod(), MAX_WORD_CHARACTERS))
            .put("path", bounded(path, MAX_PATH_CHARACTERS))
            .put("status", Math.max(0, exchange.getResponseCode()))
            .put("device", bounded(device, MAX_WORD_CHARACTERS));
    if (CatalogHandler.isSearch(exchange)) {
      return line.put("search", true);
    }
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

  /**
   * Writes whole lines from one thread of its own. A full disk or a reader that has stopped costs
   * lines, and never a request.
   */
  static final class LogWriter implements Consumer<String>, AutoCloseable {
    static final Path STANDARD_OUTPUT = Path.of("-");

    private static final int MAX_WAITING_LINES = 10_000;
    private static final Duration LONGEST_CLOSE = Duration.ofSeconds(5);

    /** Takes some bytes in one write. */
    interface Sink {
      void write(byte[] bytes) throws IOException;
    }

    private final Sink sink;
    private final Consumer<String> warnings;
    private final AtomicLong lost = new AtomicLong();
    private final ThreadPoolExecutor writer =
        new ThreadPoolExecutor(
            1,
            1,
            0,
            TimeUnit.SECONDS,
            new ArrayBlockingQueue<>(MAX_WAITING_LINES),
            (line, full) -> lost.incrementAndGet());
    private boolean failing;

    LogWriter(Sink sink, Consumer<String> warnings) {
      this.sink = sink;
      this.warnings = warnings;
    }

    /** A file is opened for each line, so that it can be rotated in any way, with no signal. */
    static LogWriter to(Path file, Consumer<String> warnings) {
      if (file.equals(STANDARD_OUTPUT)) {
        OutputStream out = new FileOutputStream(FileDescriptor.out);
        return new LogWriter(out::write, warnings);
      }
      Sink sink = bytes -> Files.write(file, bytes, CREATE, APPEND);
      try {
        sink.write(new byte[0]);
      } catch (IOException e) {
        throw Kind.USAGE.because("cannot write the log " + file, e);
      }
      return new LogWriter(sink, warnings);
    }

    @Override
    public void accept(String line) {
      writer.execute(() -> write(line));
    }

    @Override
    public void close() {
      writer.shutdown();
      try {
        writer.awaitTermination(LONGEST_CLOSE.toSeconds(), TimeUnit.SECONDS);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }

    /** A write that failed may have left half a line, which must not spoil the next. */
    private void write(String line) {
      try {
        sink.write(((failing ? "\n" : "") + line + "\n").getBytes(UTF_8));
        failing = false;
        if (writer.getQueue().isEmpty() && lost.get() > 0) {
          warnings.accept("the log has lost " + lost.getAndSet(0) + " line(s)");
        }
      } catch (IOException e) {
        if (!failing) {
          warnings.accept("cannot write the log, and serving without it: " + Failure.describe(e));
        }
        failing = true;
        lost.incrementAndGet();
      }
    }
  }
}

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

/**
 * Logs each request as one line of JSON. It leaves out credentials, and the query, which may
 * contain one.
 */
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
      Inventory inventory = CatalogHandler.inventoryOf(exchange, body);
      inventory
          .versions()
          .forEach((app, has) -> line.withObjectProperty("versions").put(app.name(), "" + has));
      inventory
          .hardware()
          .forEach((app, id) -> line.withObjectProperty("hardware").put(app.name(), id.id()));
    } catch (MalformedException e) {
      // A download has no such body, and a malformed request already shows in the status.
    }
    LastOutcome.read(CatalogHandler.header(exchange, LastOutcome.HEADER))
        .ifPresent(outcome -> line.set("last", outcome));
    return line;
  }

  /**
   * Shortens the text and escapes control characters. JSON's own escaping is not enough, because
   * {@code jq -r} undoes it.
   */
  private static String bounded(String text, int limit) {
    return Text.escape(Text.shorten(text, limit));
  }

  /**
   * Writes the log on its own thread. If the disk is full or the reader has stopped, lines are
   * dropped, so that no request waits or fails.
   */
  static final class LogWriter implements Consumer<String>, AutoCloseable {
    static final Path STANDARD_OUTPUT = Path.of("-");

    private static final int MAX_WAITING_LINES = 10_000;
    private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(5);

    /** Where the log goes. Each call is a single write. */
    interface LogOutput {
      void write(byte[] bytes) throws IOException;
    }

    private final LogOutput output;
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

    LogWriter(LogOutput output, Consumer<String> warnings) {
      this.output = output;
      this.warnings = warnings;
    }

    /** The file is opened for each line, so that log rotation needs no signal. */
    static LogWriter to(Path file, Consumer<String> warnings) {
      if (file.equals(STANDARD_OUTPUT)) {
        OutputStream out = new FileOutputStream(FileDescriptor.out);
        return new LogWriter(out::write, warnings);
      }
      LogOutput output = bytes -> Files.write(file, bytes, CREATE, APPEND);
      try {
        output.write(new byte[0]);
      } catch (IOException e) {
        throw Kind.USAGE.because("cannot write the log " + file, e);
      }
      return new LogWriter(output, warnings);
    }

    @Override
    public void accept(String line) {
      writer.execute(() -> write(line));
    }

    @Override
    public void close() {
      writer.shutdown();
      try {
        writer.awaitTermination(CLOSE_TIMEOUT.toSeconds(), TimeUnit.SECONDS);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }

    /** A failed write may have left half a line, so the next write starts with a line break. */
    private void write(String line) {
      try {
        output.write(((failing ? "\n" : "") + line + "\n").getBytes(UTF_8));
        failing = false;
        if (writer.getQueue().isEmpty() && lost.get() > 0) {
          warnings.accept("the log has lost " + lost.getAndSet(0) + " line(s)");
        }
      } catch (IOException e) {
        if (!failing) {
          warnings.accept(
              "cannot write the log, so requests are served without logging: "
                  + Failure.describe(e));
        }
        failing = true;
        lost.incrementAndGet();
      }
    }
  }
}

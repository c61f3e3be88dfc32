package lattice.tools.panel;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure;
import lattice.mailbox.terminal.Transcript;
import lattice.mailbox.terminal.Watch;

/**
 * Follows one program's state and output through its socket, and reconnects whenever the program
 * restarts.
 */
final class ProgramWatcher {
  /** Short enough to catch an updater that runs a single pass. */
  private static final Duration RECONNECT_INTERVAL = Duration.ofMillis(50);

  /** A program that has reported nothing for this long is suspended or stuck. */
  private static final Duration SILENCE_LIMIT = Duration.ofSeconds(5);

  private final Path socket;
  private final UnaryOperator<JsonNode> annotate;
  private final Consumer<String> printed;
  private final Deque<String> lines = new ArrayDeque<>();
  private Transcript.Line latest = new Transcript.Line("", 0, "");
  private long revision;
  private Optional<JsonNode> state = Optional.empty();
  private Instant seen = Instant.EPOCH;
  private long runningUntilNanos;

  /**
   * Each state that the program reports passes through {@code annotate}, and each new line goes to
   * {@code printed}.
   */
  ProgramWatcher(Path socket, UnaryOperator<JsonNode> annotate, Consumer<String> printed) {
    this.socket = socket;
    this.annotate = annotate;
    this.printed = printed;
  }

  /** Runs until the thread is interrupted. */
  void run() {
    while (!Thread.currentThread().isInterrupted()) {
      try {
        Watch.follow(socket, reported -> take(annotate.apply(reported)), this::take);
      } catch (IOException | Failure | MalformedException e) {
        // The program has exited, or the socket's owner cannot be watched. Keep its last state.
      }
      onDisconnect();
      LockSupport.parkNanos(RECONNECT_INTERVAL.toNanos());
    }
  }

  /**
   * Whether the program is running, its last state and when that was seen, and a revision that
   * changes with its {@link #lines}.
   */
  synchronized ObjectNode toJson() {
    ObjectNode json =
        Json.object()
            .put("running", Clock.nowNanos() < runningUntilNanos)
            .put("revision", revision);
    state.ifPresent(last -> json.put("seen", seen.toString()).set("state", last));
    return json;
  }

  synchronized ObjectNode lines() {
    ObjectNode json = Json.object();
    lines.forEach(json.putArray("lines")::add);
    return json;
  }

  private synchronized void take(JsonNode reported) {
    state = Optional.of(reported);
    seen = Instant.now();
    runningUntilNanos = Clock.nowNanos() + SILENCE_LIMIT.toNanos();
  }

  private synchronized void take(Transcript.Line line) {
    boolean sameRun = line.run().equals(latest.run());
    if (sameRun && line.number() <= latest.number()) {
      return;
    }
    if (!sameRun && !lines.isEmpty()) {
      addLine("");
    }
    addLine(line.text());
    printed.accept(line.text());
    latest = line;
  }

  /** Appends a line to the program's output. */
  synchronized void addLine(String text) {
    if (lines.size() == Transcript.MAX_LINES) {
      lines.remove();
    }
    lines.add(text);
    revision++;
  }

  private synchronized void onDisconnect() {
    if (runningUntilNanos > 0) {
      state.filter(last -> !last.path("service").asBoolean()).ifPresent(this::addErrorLine);
    }
    runningUntilNanos = 0;
  }

  /**
   * {@code gce-updater update} prints its error after its socket has closed, so the line is rebuilt
   * from its last state.
   */
  private void addErrorLine(JsonNode last) {
    Json.optional(last.path("attempt"), "error", Json::text)
        .ifPresent(error -> addLine("error: " + Text.escape(error)));
  }
}

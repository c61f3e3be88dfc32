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

/** Keeps up with one program through its socket, however often it comes and goes. */
final class Watcher {
  /** Short enough to catch an updater that runs a single pass. */
  private static final Duration RETRY = Duration.ofMillis(50);

  /** A program that has told nothing for this long is suspended or stuck. */
  private static final Duration SILENCE = Duration.ofSeconds(5);

  private final Path socket;
  private final UnaryOperator<JsonNode> digest;
  private final Consumer<String> printed;
  private final Deque<String> lines = new ArrayDeque<>();
  private Transcript.Line latest = new Transcript.Line("", 0, "");
  private long revision;
  private Optional<JsonNode> state = Optional.empty();
  private Instant seen = Instant.EPOCH;
  private long runningUntilNanos;

  /**
   * Each state that the program tells passes through {@code digest}, and each new line goes to
   * {@code printed}.
   */
  Watcher(Path socket, UnaryOperator<JsonNode> digest, Consumer<String> printed) {
    this.socket = socket;
    this.digest = digest;
    this.printed = printed;
  }

  /** Runs until the thread is interrupted. */
  void run() {
    while (!Thread.currentThread().isInterrupted()) {
      try {
        Watch.follow(socket, told -> take(digest.apply(told)), this::take);
      } catch (IOException | Failure | MalformedException e) {
        // It has gone, or whatever holds its socket cannot be watched. Its last state stays.
      }
      lose();
      LockSupport.parkNanos(RETRY.toNanos());
    }
  }

  /**
   * Whether it runs, its last state with its time, and a number that changes with its {@link
   * #lines}.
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

  private synchronized void take(JsonNode told) {
    state = Optional.of(told);
    seen = Instant.now();
    runningUntilNanos = Clock.nowNanos() + SILENCE.toNanos();
  }

  private synchronized void take(Transcript.Line line) {
    boolean sameRun = line.run().equals(latest.run());
    if (sameRun && line.number() <= latest.number()) {
      return;
    }
    if (!sameRun && !lines.isEmpty()) {
      keep("");
    }
    keep(line.text());
    printed.accept(line.text());
    latest = line;
  }

  /** Adds to what it has printed. */
  synchronized void keep(String text) {
    if (lines.size() == Transcript.MAX_LINES) {
      lines.remove();
    }
    lines.add(text);
    revision++;
  }

  private synchronized void lose() {
    if (runningUntilNanos > 0) {
      state.filter(last -> !last.path("service").asBoolean()).ifPresent(this::keepError);
    }
    runningUntilNanos = 0;
  }

  /** A single pass prints its error last, when its socket has closed. */
  private void keepError(JsonNode last) {
    Json.optional(last.path("attempt"), "error", Json::text)
        .ifPresent(error -> keep("error: " + Text.escape(error)));
  }
}

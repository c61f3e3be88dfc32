package lattice.gce.report;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.Closeable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.host.Clock;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Progress;
import lattice.mailbox.terminal.ProgressBar;
import lattice.mailbox.terminal.Terminal;

/** Where a pass says what it is doing. Each event also goes, as JSON, to whoever follows. */
public final class Reporter {
  private static final long PROGRESS_INTERVAL_NANOS = Duration.ofMillis(100).toNanos();

  private final Terminal terminal;
  private final ProgressBar bar;
  private final boolean resultsAreNotes;
  private final List<Consumer<JsonNode>> followers = new CopyOnWriteArrayList<>();
  private final List<String> applied = new ArrayList<>();
  private final Set<String> warned = new HashSet<>();
  private final AtomicLong events = new AtomicLong();
  private volatile Optional<Progress> progress = Optional.empty();
  private volatile Optional<Wait> waiting = Optional.empty();
  private Runnable onceRecorded = () -> {};
  private long progressSentNanos;

  /** With {@code resultsAreNotes}, standard output is left free for JSON. */
  public Reporter(Terminal terminal, boolean resultsAreNotes) {
    this.terminal = terminal;
    this.bar = new ProgressBar(terminal);
    this.resultsAreNotes = resultsAreNotes;
  }

  public void result(String line) {
    if (resultsAreNotes) {
      terminal.note(line);
    } else {
      terminal.result(line);
    }
    publish("result", line);
  }

  public void note(String line) {
    terminal.note(line);
    publish("note", line);
  }

  /** Once in a pass, though the pass may ask the catalog many times. */
  public synchronized void warn(String line) {
    if (warned.add(line)) {
      terminal.warn(line);
      publish("warning", line);
    }
  }

  /** Says why the pass goes no further, which is no failure. */
  public void waitFor(Wait wait) {
    waiting = Optional.of(wait);
    result("Waiting: " + wait.reason());
  }

  /** What the latest pass has left for later. */
  public Optional<Wait> waiting() {
    return waiting;
  }

  public void endWait() {
    waiting = Optional.empty();
  }

  public void endProgress() {
    progress = Optional.empty();
  }

  public void progress(Progress now) {
    events.incrementAndGet();
    progress = Optional.of(now);
    bar.accept(now);
    if (!followers.isEmpty() && Clock.nowNanos() - progressSentNanos > PROGRESS_INTERVAL_NANOS) {
      progressSentNanos = Clock.nowNanos();
      followers.forEach(follower -> follower.accept(toJson(now)));
    }
  }

  public void updated(App app, Version from, Version to) {
    progress = Optional.empty();
    applied.add(app + " " + to);
    result("Updated the " + app + " from " + from + " to " + to);
  }

  /** Ends a pass, and returns the releases that it applied. */
  public synchronized List<String> finish() {
    events.incrementAndGet();
    warned.clear();
    List<String> all = List.copyOf(applied);
    applied.clear();
    progress = Optional.empty();
    return all;
  }

  /** Leaves a step until the outcome of this pass is in the history, where no restart loses it. */
  public void onceRecorded(Runnable step) {
    onceRecorded = step;
  }

  /** Hands that step over, so that it cannot outlive its pass. */
  public Runnable takeLastStep() {
    Runnable step = onceRecorded;
    onceRecorded = () -> {};
    return step;
  }

  /** The download or transfer under way, as JSON. */
  public Optional<ObjectNode> progressJson() {
    return progress.map(Reporter::toJson);
  }

  /** How many events there have been, which is a sign of life. */
  public long events() {
    return events.get();
  }

  /** Passes each event on until the result is closed. */
  public Closeable follow(Consumer<JsonNode> follower) {
    followers.add(follower);
    return () -> followers.remove(follower);
  }

  /** Shows an event of another process's reporter. */
  public void replay(JsonNode event) {
    if (event.has("activity")) {
      progress(progressOf(event));
    }
    Json.optional(event, "result", Json::text).ifPresent(this::result);
    Json.optional(event, "note", Json::text).ifPresent(this::note);
    Json.optional(event, "warning", Json::text).ifPresent(this::warn);
  }

  public static Progress progressOf(JsonNode json) {
    return new Progress(
        Json.text(json, "activity"),
        json.path("doneBytes").asLong(),
        json.path("totalBytes").asLong());
  }

  private void publish(String kind, String line) {
    events.incrementAndGet();
    followers.forEach(
        follower -> follower.accept(Json.object().put(kind, Text.shorten(line, 1000))));
  }

  private static ObjectNode toJson(Progress progress) {
    return Json.object()
        .put("activity", progress.activity())
        .put("doneBytes", progress.doneBytes())
        .put("totalBytes", progress.totalBytes());
  }
}

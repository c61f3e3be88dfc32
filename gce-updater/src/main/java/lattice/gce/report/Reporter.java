package lattice.gce.report;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.Closeable;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import lattice.mailbox.host.Clock;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Progress;
import lattice.mailbox.terminal.ProgressBar;
import lattice.mailbox.terminal.Terminal;

/** Where a pass says what it is doing. Each event also goes to whoever follows. */
public final class Reporter {
  private static final long PROGRESS_INTERVAL_NANOS = Duration.ofMillis(100).toNanos();

  private final Terminal terminal;
  private final ProgressBar bar;
  private final boolean resultsAreNotes;
  private final List<Consumer<Event>> followers = new CopyOnWriteArrayList<>();
  private final List<String> applied = new CopyOnWriteArrayList<>();
  private final Set<String> warned = new HashSet<>();
  private final AtomicLong events = new AtomicLong();
  private volatile List<String> plan = List.of();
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
    publish(Event.Level.RESULT, line);
  }

  public void note(String line) {
    terminal.note(line);
    publish(Event.Level.NOTE, line);
  }

  /** Once in a pass, though the pass may ask the catalog many times. */
  public synchronized void warn(String line) {
    if (warned.add(line)) {
      terminal.warn(line);
      publish(Event.Level.WARNING, line);
    }
  }

  /** Begins a pass, with nothing left over from the last. */
  public void begin() {
    endWait();
    plan = List.of();
    applied.clear();
  }

  /** Names the releases that are due, in order. */
  public void planned(List<String> releases) {
    plan = releases;
    endProgress();
    note("plan: " + String.join(", ", releases));
  }

  /** The latest plan of the latest pass. */
  public List<String> plan() {
    return plan;
  }

  /** What the latest pass has applied so far. */
  public List<String> applied() {
    return List.copyOf(applied);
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
      followers.forEach(follower -> follower.accept(new Event.Advanced(now)));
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
    progress = Optional.empty();
    return applied();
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
    return progress.map(now -> new Event.Advanced(now).toJson());
  }

  /** How many events there have been, which is a sign of life. */
  public long events() {
    return events.get();
  }

  /** Passes each event on until the result is closed. */
  public Closeable follow(Consumer<Event> follower) {
    followers.add(follower);
    return () -> followers.remove(follower);
  }

  /** Shows an event of another process's reporter. */
  public void replay(JsonNode json) {
    Event event = Event.fromJson(json).orElse(null);
    if (event instanceof Event.Advanced advanced) {
      progress(advanced.progress());
    } else if (event instanceof Event.Said said) {
      switch (said.level()) {
        case RESULT -> result(said.line());
        case NOTE -> note(said.line());
        case WARNING -> warn(said.line());
      }
    }
  }

  private void publish(Event.Level level, String line) {
    events.incrementAndGet();
    followers.forEach(follower -> follower.accept(new Event.Said(level, line)));
  }
}

package lattice.gce.report;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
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

/** Prints what a pass is doing, and passes each line on to whoever follows the pass. */
public final class Reporter {
  private static final long PROGRESS_INTERVAL_NANOS = Duration.ofMillis(100).toNanos();

  /** Events are passed on until this is closed. */
  public interface Following extends AutoCloseable {
    @Override
    void close();
  }

  private final Terminal terminal;
  private final ProgressBar bar;
  private final boolean resultsAreNotes;
  private final List<Consumer<Event>> followers = new CopyOnWriteArrayList<>();
  private final Set<String> saidOnce = new HashSet<>();
  private final AtomicLong events = new AtomicLong();
  private volatile Optional<Progress> progress = Optional.empty();
  private long progressSentNanos;

  /** With {@code resultsAreNotes}, standard output is left free for JSON. */
  public Reporter(Terminal terminal, boolean resultsAreNotes) {
    this.terminal = terminal;
    this.bar = new ProgressBar(terminal);
    this.resultsAreNotes = resultsAreNotes;
  }

  /** A command's output as a failure's message quotes it. */
  public static String quoteOutput(String lines) {
    return " (output: \"" + lines.replace('"', '\'') + "\")";
  }

  /** A message with no quoted output, even one that was cut short. */
  public static String withoutOutput(String message) {
    return message.replaceAll(" \\(output: \"[^\"]*(\"\\)?)?", "");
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

  public synchronized void noteOnce(String line) {
    if (saidOnce.add(line)) {
      note(line);
    }
  }

  /** Each warning is printed once in a pass, though the pass may ask its source many times. */
  public synchronized void warn(String line) {
    if (saidOnce.add(line)) {
      terminal.warn(line);
      publish(Event.Level.WARNING, line);
    }
  }

  public synchronized void waiting(Wait wait) {
    String line = "Waiting: " + wait.reason();
    if (saidOnce.add(line)) {
      result(line + wait.detail());
    }
  }

  public void updated(App app, Version from, Version to) {
    endProgress();
    result("Updated the " + app + " from " + from + " to " + to);
  }

  /** For the service's own log. A command that follows the pass does not print it. */
  public void log(String line) {
    terminal.note(line);
  }

  /** The same for a pass's failure, which that command prints from the result. */
  public void logError(String line) {
    terminal.error(line);
  }

  /** From here on, what is printed once in a pass may be printed again. */
  public synchronized void endPass() {
    events.incrementAndGet();
    saidOnce.clear();
    endProgress();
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

  public void endProgress() {
    progress = Optional.empty();
  }

  /** The download or transfer under way, as JSON. */
  public Optional<ObjectNode> progressJson() {
    return progress.map(now -> new Event.Advanced(now).toJson());
  }

  /** How many events there have been, which is a sign of life. */
  public long events() {
    return events.get();
  }

  public Following follow(Consumer<Event> follower) {
    followers.add(follower);
    return () -> followers.remove(follower);
  }

  public Following followProgress(Consumer<Progress> follower) {
    return follow(
        event -> {
          if (event instanceof Event.Advanced advanced) {
            follower.accept(advanced.progress());
          }
        });
  }

  /** Prints an event of another process's reporter. */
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

package lattice.tools.process;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.OptionalInt;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.host.Threads;

/** A child process, and the lines that it has printed on either stream. */
public final class Child {
  private static final int MAX_KEPT_LINES = 20_000;
  private static final Duration STOP_LIMIT = Duration.ofSeconds(5);

  private final Process process;
  private final String name;
  private final Deque<String> lines = new ArrayDeque<>();
  private final Thread reader;
  private boolean ended;

  Child(ProcessBuilder builder, Consumer<String> echo) throws IOException {
    name = Path.of(builder.command().get(0)).getFileName().toString();
    process = builder.redirectErrorStream(true).start();
    reader = Threads.start(name, () -> readAll(echo));
  }

  public Process process() {
    return process;
  }

  public synchronized String output() {
    return String.join("\n", lines);
  }

  /** Waits until the output matches the regular expression, and returns the first match. */
  public synchronized Matcher await(String expression, Duration limit) {
    long deadline = Clock.nowNanos() + limit.toNanos();
    try {
      while (true) {
        Matcher match = Pattern.compile(expression).matcher(output());
        if (match.find()) {
          return match;
        }
        if (ended || Clock.nowNanos() >= deadline) {
          throw Kind.INTERNAL.because(
              name + " never printed '" + expression + "'; it ended with: " + tail());
        }
        TimeUnit.NANOSECONDS.timedWait(this, deadline - Clock.nowNanos());
      }
    } catch (InterruptedException e) {
      throw new StoppedException();
    }
  }

  /** Waits for the exit code. Empty if the process is still running after the limit. */
  public OptionalInt awaitExit(Duration limit) {
    try {
      if (!process.waitFor(limit.toNanos(), TimeUnit.NANOSECONDS)) {
        return OptionalInt.empty();
      }
    } catch (InterruptedException e) {
      throw new StoppedException();
    }
    Threads.join(reader, STOP_LIMIT);
    return OptionalInt.of(process.exitValue());
  }

  /**
   * Sends SIGTERM, and kills the process if it does not exit. Its descendants are always killed.
   */
  public void stop() {
    List<ProcessHandle> descendants = process.descendants().toList();
    process.toHandle().destroy();
    if (awaitExit(STOP_LIMIT).isEmpty()) {
      process.destroyForcibly();
    }
    descendants.forEach(ProcessHandle::destroyForcibly);
  }

  private String tail() {
    return lines.stream().skip(Math.max(0, lines.size() - 5)).collect(joining(" / "));
  }

  private void readAll(Consumer<String> echo) {
    try (BufferedReader in = process.inputReader(UTF_8)) {
      for (String line = in.readLine(); line != null; line = in.readLine()) {
        echo.accept(line);
        keep(line);
      }
    } catch (IOException e) {
      keep(Failure.describe(e));
    }
    synchronized (this) {
      ended = true;
      notifyAll();
    }
  }

  private synchronized void keep(String line) {
    if (lines.size() == MAX_KEPT_LINES) {
      lines.remove();
    }
    lines.add(line);
    notifyAll();
  }
}

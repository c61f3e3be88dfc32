package lattice.gce.board;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.lang.ProcessBuilder.Redirect;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import lattice.gce.report.Reporter;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.host.Threads;

/** One running shell command, and the logging of its output. */
final class RunningCommand {
  /** Begins a script of our own, which must work whatever the updater's PATH is. */
  static final String STANDARD_PATH = "PATH=$PATH:/usr/bin:/bin; exec ";

  private static final int KEPT_LINES = 3;
  private static final int MAX_QUOTED_CHARACTERS = 200;
  private static final int MAX_LOGGED_BYTES = 64 * 1024;
  private static final Duration OUTPUT_GRACE = Duration.ofMillis(500);

  /**
   * Runs its argument in a session of its own, by which its descendants can be found. It also
   * undoes the ignoring of signals, which the serial library causes and no shell can undo. Each
   * step is skipped where the system lacks its tool.
   */
  private static final String DETACHED =
      """
      set -- /bin/sh -c "$1"
      env --default-signal true 2>/dev/null && set -- env --default-signal "$@"
      command -v setsid >/dev/null && set -- setsid "$@"
      exec "$@"
      """;

  /** Passes output on while we read it, then swallows it: an app left running outlives us. */
  private static final String RELAY =
      "(" + STANDARD_PATH + "cat); " + STANDARD_PATH + "cat >/dev/null";

  private final String name;
  private final Process process;
  private final Thread logger;
  private final Deque<String> lastLines = new ArrayDeque<>();
  private volatile boolean over;

  private RunningCommand(String name, Process process, InputStream output, Consumer<String> log) {
    this.name = name;
    this.process = process;
    this.logger = Threads.start("command output", () -> logLines(output, log));
  }

  static RunningCommand start(
      String name, String text, Consumer<Map<String, String>> variables, Consumer<String> log) {
    ProcessBuilder command =
        detached(text).redirectInput(new File("/dev/null")).redirectErrorStream(true);
    variables.accept(command.environment());
    ProcessBuilder relay = detached(RELAY).directory(new File("/")).redirectError(Redirect.DISCARD);
    relay.environment().keySet().retainAll(Set.of("PATH"));
    try {
      List<Process> both = ProcessBuilder.startPipeline(List.of(command, relay));
      return new RunningCommand(name, both.get(0), both.get(1).getInputStream(), log);
    } catch (IOException e) {
      throw Kind.STORAGE.because(name + " could not run", e);
    }
  }

  long session() {
    return process.pid();
  }

  /** Returns its last lines, if it exits with 0 in time. */
  List<String> await(Duration limit) {
    try {
      if (!process.waitFor(limit.toMillis(), TimeUnit.MILLISECONDS)) {
        throw Kind.STORAGE.because(name + " did not finish in " + Durations.format(limit));
      }
      Threads.join(logger, OUTPUT_GRACE);
    } catch (InterruptedException e) {
      throw new StoppedException();
    } finally {
      over = true;
    }
    if (process.exitValue() != 0) {
      Clock.allowForSignal();
      throw Kind.STORAGE.because(name + " exited with " + process.exitValue());
    }
    return lastLines();
  }

  boolean exitedWith(int code) {
    return !process.isAlive() && process.exitValue() == code;
  }

  /** The failure, with the end of the output, which as a rule has the cause. */
  Failure explain(Failure failure) {
    String lines = String.join(" | ", lastLines());
    int start = Math.max(0, lines.length() - MAX_QUOTED_CHARACTERS);
    String quoted = start == 0 ? lines : "..." + lines.substring(start);
    return lines.isEmpty()
        ? failure
        : failure.kind().because(failure.getMessage() + Reporter.quoteOutput(quoted));
  }

  private List<String> lastLines() {
    synchronized (lastLines) {
      return List.copyOf(lastLines);
    }
  }

  /** Ends it, and all of its session. */
  void end() {
    List<ProcessHandle> descendants = process.descendants().toList();
    new ProcessTree(Set.of(session()), Set.of(), Optional.empty()).end();
    process.destroyForcibly();
    descendants.forEach(ProcessHandle::destroyForcibly);
  }

  private void keep(String line) {
    synchronized (lastLines) {
      if (!line.isEmpty()) {
        lastLines.add(line);
      }
      if (lastLines.size() > KEPT_LINES) {
        lastLines.remove();
      }
    }
  }

  private static ProcessBuilder detached(String text) {
    return new ProcessBuilder("/bin/sh", "-c", DETACHED, "sh", text);
  }

  /** Logs the first lines, and keeps the last. A line that is too long is cut into several. */
  private void logLines(InputStream output, Consumer<String> log) {
    try (output) {
      var line = new ByteArrayOutputStream();
      long count = 0;
      for (int next = 0; next >= 0 && !over; ) {
        next = output.read();
        if (next >= 0 && next != '\n') {
          line.write(next);
        }
        if (next == '\n' || line.size() == MAX_LOGGED_BYTES || (next < 0 && line.size() > 0)) {
          String text = line.toString(UTF_8);
          if (count < MAX_LOGGED_BYTES) {
            log.accept("  > " + text);
          }
          keep(text.strip());
          count += line.size() + 1;
          line.reset();
        }
      }
    } catch (IOException e) {
      // The relay was killed, and the output went with it.
    }
  }
}

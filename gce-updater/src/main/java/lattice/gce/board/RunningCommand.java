package lattice.gce.board;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.lang.ProcessBuilder.Redirect;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.host.Threads;

/** One running shell command, and the logging of its output. */
final class RunningCommand {
  /** Begins a script of our own, which must work whatever the updater's PATH is. */
  static final String STANDARD_PATH = "PATH=$PATH:/usr/bin:/bin; exec ";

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

  /** Returns if it exits with 0 in time. */
  void await(Duration limit) {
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
  }

  /** Ends it, and all of its session. */
  void end() {
    List<ProcessHandle> descendants = process.descendants().toList();
    new ProcessTree(Set.of(session()), Set.of()).end();
    process.destroyForcibly();
    descendants.forEach(ProcessHandle::destroyForcibly);
  }

  private static ProcessBuilder detached(String text) {
    return new ProcessBuilder("/bin/sh", "-c", DETACHED, "sh", text);
  }

  private void logLines(InputStream output, Consumer<String> log) {
    try (output) {
      var line = new ByteArrayOutputStream();
      for (int count = 0, next;
          count < MAX_LOGGED_BYTES && (next = output.read()) >= 0 && !over;
          count++) {
        if (next == '\n') {
          log.accept("  > " + line.toString(UTF_8));
          line.reset();
        } else {
          line.write(next);
        }
      }
      if (line.size() > 0) {
        log.accept("  > " + line.toString(UTF_8));
      }
    } catch (IOException e) {
      // The relay was killed, and the output went with it.
    }
  }
}

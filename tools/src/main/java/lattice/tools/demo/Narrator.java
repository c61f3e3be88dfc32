package lattice.tools.demo;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.OptionalInt;
import java.util.function.Consumer;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.terminal.Terminal;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;

/** Shows each command of a demo, runs it, and labels what it prints. */
final class Narrator {
  static final Duration STEP_LIMIT = Duration.ofMinutes(2);

  private final Workbench bench;
  private final Terminal terminal;
  private Consumer<String> headings = text -> {};
  private volatile Consumer<String> chipLines = line -> {};
  private volatile boolean over;

  Narrator(Workbench bench, Terminal terminal) {
    this.bench = bench;
    this.terminal = terminal;
  }

  /** What the programs say as they are stopped is no part of the story. */
  void end() {
    over = true;
  }

  /** From now on also passes on each heading, and what the chip prints or refuses. */
  void alsoTell(Consumer<String> headings, Consumer<String> chipLines) {
    this.headings = headings;
    this.chipLines = chipLines;
  }

  void heading(String text) {
    terminal.result("");
    terminal.result("== " + text);
    headings.accept(text);
  }

  void say(String label, String line) {
    if (!over) {
      terminal.result("%-8s %s".formatted(label, line));
      if (label.equals("chip") || (label.equals("tools") && line.startsWith("error: "))) {
        chipLines.accept(line);
      }
    }
  }

  Child start(String label, String command) throws IOException {
    terminal.result("$ " + command);
    return bench.start(line -> say(label, line), List.of(command.split(" ", -1)));
  }

  void run(String label, int expectedExitCode, String command) throws IOException {
    finish(start(label, command), expectedExitCode, command);
  }

  void finish(Child child, int expectedExitCode, String command) {
    if (!child.awaitExit(STEP_LIMIT).equals(OptionalInt.of(expectedExitCode))) {
      throw Kind.INTERNAL.because(
          "the demo failed: '" + command + "' should have exited with " + expectedExitCode);
    }
  }
}

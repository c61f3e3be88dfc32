package lattice.tools.demo;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.terminal.Terminal;
import lattice.tools.panel.Panel;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;

/** Shows each command of a demo, runs it, and labels what it prints. */
final class StepRunner {
  static final Duration STEP_LIMIT = Duration.ofMinutes(2);

  private static final Duration READING_TIME = Duration.ofSeconds(2);
  private static final String ERROR = "error: ";

  private final Workbench bench;
  private final Terminal terminal;
  private volatile Optional<Panel> panel = Optional.empty();
  private boolean hasBegun;
  private volatile boolean hasEnded;

  StepRunner(Workbench bench, Terminal terminal) {
    this.bench = bench;
    this.terminal = terminal;
  }

  /** Stops printing, so that the programs' shutdown messages do not appear in the demo. */
  void end() {
    hasEnded = true;
  }

  /** From now on also shows each step, its result and what the chip prints on this panel. */
  void showOn(Panel shown) {
    panel = Optional.of(shown);
  }

  /**
   * With a panel, it pauses so that the user can read the last step's result, and then the heading.
   */
  void heading(String text) {
    if (hasBegun && panel.isPresent()) {
      Clock.pause(READING_TIME);
    }
    hasBegun = true;
    printHeading(text);
    panel.ifPresent(
        shown -> {
          shown.beginStep(text);
          Clock.pause(READING_TIME);
        });
  }

  void printHeading(String text) {
    terminal.result("");
    terminal.result("== " + text);
  }

  void print(String label, String line) {
    if (!hasEnded) {
      terminal.result("%-8s %s".formatted(label, line));
      if (label.equals("chip") || (label.equals("tools") && line.startsWith(ERROR))) {
        panel.ifPresent(shown -> shown.printForChip(line));
      }
    }
  }

  void printProgress(String label, String line) {
    print(label, line);
    panel.ifPresent(shown -> shown.report(line));
  }

  Child start(String label, String command) throws IOException {
    terminal.result("$ " + command);
    return bench.start(line -> print(label, line), List.of(command.split(" ", -1)));
  }

  void run(String label, int expectedExitCode, String command) throws IOException {
    panel.ifPresent(shown -> shown.expectFailure(expectedExitCode != 0));
    finish(start(label, command), expectedExitCode, command);
  }

  void finish(Child child, int expectedExitCode, String command) {
    if (!child.awaitExit(STEP_LIMIT).equals(OptionalInt.of(expectedExitCode))) {
      throw Kind.INTERNAL.because(
          "the demo failed: '" + command + "' should have exited with " + expectedExitCode);
    }
    if (expectedExitCode == 0) {
      String answer = child.output().lines().findFirst().orElse("");
      panel.ifPresent(shown -> shown.report("$ " + command + "\n" + answer));
    } else {
      panel.ifPresent(shown -> shown.fail(errorOf(child)));
    }
  }

  /** The last error that a program has printed. */
  static String errorOf(Child child) {
    return child
        .output()
        .lines()
        .filter(line -> line.startsWith(ERROR))
        .reduce((earlier, later) -> later)
        .map(line -> line.substring(ERROR.length()))
        .orElse("the program failed without a message");
  }
}

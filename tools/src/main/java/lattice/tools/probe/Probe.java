package lattice.tools.probe;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import lattice.mailbox.host.CommandSocket;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Home;

/** A client of the debug port of a home's simulator or {@code lattice-tools wire}. */
public record Probe(Home home) {
  /** Sends a command, and passes on each line of the answer. */
  public void ask(List<String> words, Consumer<String> lines) {
    try {
      if (!CommandSocket.ask(home.debugSocket(), String.join(" ", words), lines)) {
        throw Kind.HSM.because(
            "no simulator is running in "
                + home.root()
                + "; start "
                + programsFor(words.get(0))
                + ", or check --home");
      }
    } catch (IOException e) {
      throw Kind.HSM.because("lost the simulator's debug port", e);
    }
  }

  public List<String> ask(List<String> words) {
    List<String> lines = new ArrayList<>();
    ask(words, lines::add);
    return lines;
  }

  /** The programs that can answer a command. Only the simulator has a screen. */
  private static String programsFor(String command) {
    return command.equals("screen") || command.equals("prompt")
        ? "hsm-simulator"
        : "hsm-simulator or 'lattice-tools wire'";
  }
}

package lattice.tools.bench;

import com.fasterxml.jackson.databind.node.ObjectNode;
import lattice.mailbox.terminal.Terminal;
import lattice.tools.process.Workbench;

/** What the parts have measured: told line by line as it comes, and gathered as JSON. */
record Findings(ObjectNode json, boolean endsAsJson) {
  void say(String line) {
    if (endsAsJson) {
      Terminal.standard().note(line);
    } else {
      Terminal.standard().result(line);
    }
  }

  /** Whether the program is installed. If not, it says that what needs it is skipped. */
  boolean hasProgram(String program) {
    boolean isInstalled = Workbench.isInstalled(program);
    if (!isInstalled) {
      skip(program, "it is not on the PATH");
    }
    return isInstalled;
  }

  void skip(String what, String why) {
    Terminal.standard().warn("skipped " + what + ": " + why);
  }
}

package lattice.tools.bench;

import com.fasterxml.jackson.databind.node.ObjectNode;
import lattice.mailbox.terminal.Terminal;

/** What the parts have measured: told line by line as it comes, and gathered as JSON. */
record Findings(ObjectNode json, boolean endsAsJson) {
  void say(String line) {
    if (endsAsJson) {
      Terminal.standard().note(line);
    } else {
      Terminal.standard().result(line);
    }
  }

  void skip(String what, String why) {
    Terminal.standard().warn("skipped " + what + ": " + why);
  }
}

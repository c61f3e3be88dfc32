package lattice.mailbox.cli;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine.Option;

/** The option that turns a report into JSON. */
public final class JsonOption {
  @Option(names = "--json", description = "Print one line of JSON.")
  private boolean json;

  public boolean isSet() {
    return json;
  }

  /** Prints one form of a report or the other. */
  public void print(JsonNode asJson, List<String> asLines) {
    if (json) {
      Terminal.standard().result(asJson);
    } else {
      asLines.forEach(Terminal.standard()::result);
    }
  }
}

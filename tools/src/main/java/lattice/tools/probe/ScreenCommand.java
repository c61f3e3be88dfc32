package lattice.tools.probe;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.cli.HomeOption;
import lattice.mailbox.cli.JsonOption;
import lattice.mailbox.cli.Program.Action;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code lattice-tools screen}. */
@Command(
    name = "screen",
    description = {
      "Reads and operates the running simulator's screen, as a person at the device would.",
      "The actions:",
      "  show, approve, reject       read or answer the prompt",
      "  lock, unlock                lock or unlock the device",
      "  insert-card [MNEMONIC]      insert a SafeCard, which becomes the active wallet",
      "  remove-card                 remove the SafeCard",
      "  pairings, unpair NAME       list or remove the paired apps",
      ""
    },
    footer = "  lattice-tools screen approve")
public final class ScreenCommand implements Action {
  @Parameters(
      arity = "1..*",
      paramLabel = "ACTION",
      description = "One of the actions above, followed by its arguments.")
  private List<String> words = new ArrayList<>();

  @Mixin private HomeOption homeOption = new HomeOption();
  @Mixin private JsonOption json = new JsonOption();

  @Override
  public void run() {
    List<String> lines =
        new Probe(homeOption.home())
            .ask(Stream.concat(Stream.of("screen"), words.stream()).toList());
    ObjectNode report = Json.object();
    lines.forEach(report.putArray("screen")::add);
    json.print(report, lines);
  }
}

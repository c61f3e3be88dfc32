package lattice.gce.cli;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.util.List;
import lattice.gce.cli.Configuration.ConfigOption;
import lattice.gce.state.Attempt;
import lattice.gce.state.Disk;
import lattice.gce.state.History;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.cli.HomeOption;
import lattice.mailbox.cli.JsonOption;
import lattice.mailbox.cli.Program.Action;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code gce-updater history}. */
@Command(
    name = "history",
    description =
        "Lists the last 200 attempts, oldest first. An attempt is the stored result of a pass.",
    footer = "  gce-updater history --json")
final class HistoryCommand implements Action {
  @Mixin private JsonOption json = new JsonOption();
  @Mixin ConfigOption config = new ConfigOption();
  @Mixin private HomeOption homeOption = new HomeOption();

  @Override
  public void run() throws IOException {
    List<Attempt> attempts = new History(homeOption.home().gce(), Disk.REAL).read();
    ObjectNode report = Json.object();
    report.putArray("attempts").addAll(attempts.stream().map(Attempt::toJson).toList());
    json.print(
        report,
        attempts.isEmpty()
            ? List.of("No attempts yet")
            : attempts.stream().map(Attempt::toString).toList());
  }
}

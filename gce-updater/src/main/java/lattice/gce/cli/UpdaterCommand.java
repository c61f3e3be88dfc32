package lattice.gce.cli;

import java.security.Security;
import java.util.ArrayList;
import java.util.List;
import lattice.mailbox.cli.Origins;
import lattice.mailbox.cli.Program;
import lattice.mailbox.cli.Subcommands;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine.Command;

/** The {@code gce-updater} program. */
@Command(
    name = "gce-updater",
    description =
        "Updates a Lattice1's secure chip (the HSM) and its Linux board (the GCE) from a release catalog. With no command, it runs 'update'.",
    footer =
        "  gce-updater update --catalog https://releases.example/update --trust-key release.pub")
@Subcommands({
  UpdateCommand.class,
  CheckCommand.class,
  StatusCommand.class,
  HistoryCommand.class,
  SetVersionCommand.class,
  RunCommand.class
})
public final class UpdaterCommand {
  public static void main(String[] args) {
    List<String> words = new ArrayList<>(List.of(args));
    if (words.isEmpty() || words.get(0).matches("(?!-h$|--help$|--version$)-.*")) {
      words.add(0, "update");
    }
    // Java would remember a failed lookup for 10 s, which outlasts all retries of a request.
    Security.setProperty("networkaddress.cache.negative.ttl", "0");
    var origins = new Origins();
    var configuration = new Configuration(System.getenv(), origins, Terminal.standard()::warn);
    Program.main(
        origins,
        () -> configuration.parse(Program.parser(new UpdaterCommand(), words.get(0)), words));
  }
}

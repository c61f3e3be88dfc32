package lattice.tools;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import lattice.gce.cli.UpdaterCommand;
import lattice.hsm.host.SimulatorCommand;
import lattice.mailbox.cli.Program;
import picocli.AutoComplete;
import picocli.CommandLine;

/** Writes each program's shell completion into a folder. The build runs it for the distribution. */
public final class Completion {
  private Completion() {}

  public static void main(String[] args) throws IOException {
    Path folder = Files.createDirectories(Path.of(args[0]));
    for (Object command :
        List.of(new SimulatorCommand(), new UpdaterCommand(), new ToolsCommand())) {
      CommandLine parser = Program.parser(command);
      String name = parser.getCommandName();
      String script = AutoComplete.bash(name, parser);
      Files.writeString(folder.resolve(name), script.replaceFirst("^#!.*\n", "")); // it is sourced
    }
  }
}

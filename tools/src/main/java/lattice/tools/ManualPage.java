package lattice.tools;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** Generates the DESCRIPTION, COMMANDS and OPTIONS sections of a manual page, in roff. */
final class ManualPage {
  private ManualPage() {}

  /** Lists each option once, under a heading that names the commands that take it. */
  static String describe(CommandSpec program) {
    List<String> roff = new ArrayList<>();
    roff.addAll(List.of(".SH DESCRIPTION", text(program.usageMessage().description())));
    roff.add(".SH COMMANDS");
    Map<String, List<String>> commandsByOption = new LinkedHashMap<>();
    for (CommandLine parser : program.subcommands().values()) {
      CommandSpec command = parser.getCommandSpec();
      roff.add(entry(command));
      for (OptionSpec option : command.options()) {
        commandsByOption
            .computeIfAbsent(entry(option), key -> new ArrayList<>())
            .add(command.name());
      }
    }
    Map<List<String>, List<String>> groups = new LinkedHashMap<>();
    commandsByOption.forEach(
        (option, names) -> groups.computeIfAbsent(names, key -> new ArrayList<>()).add(option));
    roff.add(".SH OPTIONS");
    groups.forEach(
        (names, options) -> {
          roff.add(".SS Options of " + escape(String.join(", ", names)));
          roff.addAll(options);
        });
    return String.join("\n", roff);
  }

  private static String entry(CommandSpec command) {
    List<String> labels =
        command.positionalParameters().stream().map(parameter -> parameter.paramLabel()).toList();
    return entry(command.name(), labels, command.usageMessage().description())
        + "\n.br\nExample: "
        + text(command.usageMessage().footer());
  }

  private static String entry(OptionSpec option) {
    List<String> labels = option.arity().max() == 0 ? List.of() : List.of(option.paramLabel());
    return entry(String.join(", ", option.names()), labels, option.description());
  }

  private static String entry(String name, List<String> labels, String[] description) {
    return ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s"
        .formatted(escape(name), escape(String.join(" ", labels)), text(description));
  }

  /** The prefix keeps roff from reading a line that starts with a dot as a request. */
  private static String text(String[] lines) {
    return "\\&" + escape(String.join(" ", lines).strip().replaceAll("\\s+", " "));
  }

  private static String escape(String text) {
    return text.replace("\\", "\\e").replace("-", "\\-").replace("'", "\\(aq");
  }
}

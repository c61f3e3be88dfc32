package lattice.mailbox.cli;

import static java.util.Objects.requireNonNull;
import static picocli.CommandLine.Model.UsageMessageSpec.SECTION_KEY_COMMAND_LIST;
import static picocli.CommandLine.Model.UsageMessageSpec.SECTION_KEY_OPTION_LIST;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Help;
import picocli.CommandLine.Help.Ansi;
import picocli.CommandLine.Model.OptionSpec;

/** What {@code --help} prints. It leads with what most people want. */
final class HelpPage {
  private static final int WIDTH = 100;
  private static final int MAX_OPTION_WIDTH = 26;

  private HelpPage() {}

  static String of(CommandLine command, Ansi ansi) {
    command
        .getCommandSpec()
        .usageMessage()
        .width(WIDTH)
        .longOptionsMaxWidth(MAX_OPTION_WIDTH)
        .abbreviateSynopsis(true)
        .sortOptions(false)
        .commandListHeading("%nCommands, each with its own --help:%n")
        .footerHeading("%nExample:%n")
        .sectionMap()
        .put(SECTION_KEY_OPTION_LIST, HelpPage::options);
    if (!(command.getCommand() instanceof Program.Action)) { // then its commands are what is wanted
      List<String> sections = new ArrayList<>(command.getHelpSectionKeys());
      sections.remove(SECTION_KEY_OPTION_LIST);
      sections.add(sections.indexOf(SECTION_KEY_COMMAND_LIST) + 1, SECTION_KEY_OPTION_LIST);
      command.setHelpSectionKeys(sections);
    }
    return command.getUsageMessage(ansi);
  }

  private static String options(Help help) {
    List<OptionSpec> leading = leading(help);
    List<OptionSpec> others =
        help.commandSpec().options().stream().filter(option -> !leading.contains(option)).toList();
    return leading.isEmpty()
        ? section("Options", others, help)
        : section("Options", leading, help) + section("More options", others, help);
  }

  private static List<OptionSpec> leading(Help help) {
    return Stream.ofNullable(
            help.commandSpec().userObject().getClass().getAnnotation(LeadingOptions.class))
        .flatMap(listed -> Stream.of(listed.value()))
        .map(name -> requireNonNull(help.commandSpec().findOption(name), name))
        .toList();
  }

  private static String section(String heading, List<OptionSpec> options, Help help) {
    return help.createHeading("%n%s:%n", heading) + help.optionListExcludingGroups(options);
  }
}

package lattice.gce.cli;

import static java.util.stream.Collectors.toMap;

import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import lattice.mailbox.cli.Origins;
import lattice.mailbox.cli.Origins.Setting;
import lattice.mailbox.cli.Program;
import lattice.mailbox.cli.Variables;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Home;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;

/**
 * Fills in the options that a command line leaves out: from {@code LATTICE_*} variables, and else
 * from the configuration file. The settings are the long options of {@code run}.
 */
record Configuration(Map<String, String> environment, Origins origins, Consumer<String> warnings) {
  private static final Set<String> NOT_SETTINGS =
      Set.of("--config", "--help", "--version", "--json", "--retry", "--now");

  /** What Docker's env files, and those with Windows line ends, leave around a value. */
  private static final Pattern WRAPPING = Pattern.compile("^[\\s'\"]|\\s$");

  ParseResult parse(CommandLine parser, List<String> words) {
    ParseResult parsed = parser.parseArgs(words.toArray(String[]::new));
    if (!parsed.hasSubcommand()
        || parsed.subcommand().isUsageHelpRequested()
        || parsed.subcommand().isVersionHelpRequested()) {
      return parsed;
    }
    List<String> all = new ArrayList<>(words);
    CommandSpec command = parsed.subcommand().commandSpec();
    for (Setting setting : leftOutOf(parsed.subcommand())) {
      all.add(1, asFlag(command.findOption(setting.option()), setting.value()));
      try {
        parsed = parser.parseArgs(all.toArray(String[]::new));
      } catch (ParameterException e) {
        throw Kind.USAGE.because(setting.origin(), e);
      }
      origins.add(setting);
    }
    return parsed;
  }

  /** The options that the file may set, by their names there. */
  static Map<String, OptionSpec> settings() {
    return settingsOf(Program.parser(new RunCommand()).getCommandSpec())
        .collect(toMap(option -> option.longestName().substring(2), option -> option));
  }

  private List<Setting> leftOutOf(ParseResult command) {
    Optional<ConfigFile> named = path(command, "--config").map(ConfigFile::new);
    Home home = path(command, "--home").map(Home::new).orElseGet(Home::standard);
    List<Setting> inFile =
        named
            .or(() -> ConfigFile.in(home))
            .map(file -> file.read(settings(), warnings))
            .orElse(List.of());
    List<Setting> found = new ArrayList<>();
    for (OptionSpec option : settingsOf(command.commandSpec()).toList()) {
      String name = option.longestName();
      if (command.hasMatchedOption(option) || found.addAll(inEnvironment(option))) {
        continue;
      }
      List<Setting> lines = inFile.stream().filter(line -> line.option().equals(name)).toList();
      found.addAll(lines);
      if (!lines.isEmpty() && named.isEmpty()) {
        configOptions(command.commandSpec()).forEach(config -> config.tookFromHomeFile(name));
      }
    }
    return found;
  }

  private List<Setting> inEnvironment(OptionSpec option) {
    String name = option.longestName();
    Optional<String> text = variable(name);
    if (!ConfigFile.isCommand(option) && text.filter(WRAPPING.asPredicate()).isPresent()) {
      warnings.accept(
          Variables.of(name) + ": the quotes or blanks at its ends are part of the value");
    }
    return text.stream()
        .flatMap(
            value ->
                option.isMultiValue()
                    ? Stream.of(value.split(File.pathSeparator, -1))
                    : Stream.of(value))
        .map(value -> new Setting(name, value, Variables.of(name)))
        .toList();
  }

  private Optional<Path> path(ParseResult command, String option) {
    return Optional.<Path>ofNullable(command.matchedOptionValue(option, null))
        .or(() -> variable(option).map(Path::of));
  }

  private Optional<String> variable(String option) {
    return Optional.ofNullable(environment.get(Variables.of(option)))
        .filter(value -> !value.isEmpty());
  }

  private static Stream<OptionSpec> settingsOf(CommandSpec command) {
    return command.options().stream()
        .filter(option -> !NOT_SETTINGS.contains(option.longestName()));
  }

  private static Stream<ConfigOption> configOptions(CommandSpec command) {
    return command.userObject() instanceof ConfigOption config
        ? Stream.of(config)
        : command.mixins().values().stream().flatMap(Configuration::configOptions);
  }

  private static String asFlag(OptionSpec option, String value) {
    String asBoolean =
        value.replaceFirst("(?i)^(1|yes|on)$", "true").replaceFirst("(?i)^(0|no|off)$", "false");
    return option.longestName() + "=" + (option.typeInfo().isBoolean() ? asBoolean : value);
  }

  /** The option that names the configuration file, which {@link Configuration} acts on. */
  @Command
  static final class ConfigOption {
    @Option(
        names = "--config",
        paramLabel = "FILE",
        description = {
          "The configuration file. Each line sets a long option of 'run', as 'option = value'.",
          "Default: gce-updater.conf in the home, if it exists."
        })
    @Nullable Path file;

    private final Set<String> fromHomeFile = new HashSet<>();

    /**
     * The long names, with "--", of the options whose values came from the home's own file, and not
     * from a flag, a variable or a file that {@code --config} names.
     */
    Set<String> fromHomeFile() {
      return Set.copyOf(fromHomeFile);
    }

    void tookFromHomeFile(String option) {
      fromHomeFile.add(option);
    }
  }
}

package lattice.gce.cli;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import lattice.mailbox.cli.Program;
import lattice.mailbox.cli.UserFiles;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Home;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;

/**
 * Fills in the options that a command line leaves out: from {@code LATTICE_*} variables, and else
 * from the configuration file. The settings are the long options of {@code run}.
 */
final class Configuration {
  private static final Set<String> NOT_SETTINGS =
      Set.of("--config", "--help", "--version", "--json", "--retry", "--now");

  private static final Pattern PORT_WITH_PATH =
      Pattern.compile("(pty:|unix:|serial:|)(?!COM\\d)([^:]+)");

  /** A value, and where it was written. */
  private record Setting(String value, String origin) {}

  private final CommandLine parser;
  private final Map<String, String> environment;

  private Configuration(CommandLine parser, Map<String, String> environment) {
    this.parser = parser;
    this.environment = environment;
  }

  static ParseResult parse(
      CommandLine parser, List<String> words, Map<String, String> environment) {
    ParseResult given = parser.parseArgs(words.toArray(String[]::new));
    if (!given.hasSubcommand()
        || given.subcommand().isUsageHelpRequested()
        || given.subcommand().isVersionHelpRequested()) {
      return given;
    }
    return new Configuration(parser, environment).complete(given, words);
  }

  private ParseResult complete(ParseResult given, List<String> words) {
    ParseResult command = given.subcommand();
    Map<String, List<Setting>> inFile = file(command).map(this::read).orElse(Map.of());
    List<String> all = new ArrayList<>(words);
    List<OptionSpec> open =
        command.commandSpec().options().stream()
            .filter(
                option ->
                    !NOT_SETTINGS.contains(option.longestName())
                        && !command.hasMatchedOption(option))
            .toList();
    ParseResult parsed = given;
    for (OptionSpec option : open) {
      List<Setting> settings = inEnvironment(option);
      if (settings.isEmpty()
          && inFile.containsKey(option.longestName())
          && path(command, "--config").isEmpty()) {
        configOptions(command.commandSpec())
            .forEach(config -> config.tookFromHomeFile(option.longestName()));
      }
      for (Setting setting :
          settings.isEmpty() ? inFile.getOrDefault(option.longestName(), List.of()) : settings) {
        all.add(1, option.longestName() + "=" + setting.value());
        try {
          parsed = parser.parseArgs(all.toArray(String[]::new));
        } catch (ParameterException e) {
          throw Kind.USAGE.because(setting.origin(), e);
        }
      }
    }
    return parsed;
  }

  private static Stream<ConfigOption> configOptions(CommandSpec command) {
    return command.userObject() instanceof ConfigOption config
        ? Stream.of(config)
        : command.mixins().values().stream().flatMap(Configuration::configOptions);
  }

  private Optional<Path> file(ParseResult command) {
    Home home = path(command, "--home").map(Home::new).orElseGet(Home::standard);
    return path(command, "--config")
        .or(() -> Optional.of(home.root().resolve("gce-updater.conf")).filter(Files::exists));
  }

  private Optional<Path> path(ParseResult command, String option) {
    return Optional.<Path>ofNullable(command.matchedOptionValue(option, null))
        .or(() -> variable(option).map(Path::of));
  }

  private List<Setting> inEnvironment(OptionSpec option) {
    return variable(option.longestName()).stream()
        .flatMap(
            value ->
                option.isMultiValue()
                    ? Stream.of(value.split(File.pathSeparator, -1))
                    : Stream.of(value))
        .map(value -> new Setting(normalize(option, value), variableName(option.longestName())))
        .toList();
  }

  private Map<String, List<Setting>> read(Path file) {
    List<String> lines = UserFiles.parse(file, "the configuration", text -> text.lines().toList());
    CommandSpec run = Program.parser(new RunCommand()).getCommandSpec();
    Map<String, List<Setting>> settings = new HashMap<>();
    for (int i = 0; i < lines.size(); i++) {
      String line = lines.get(i).replace('\u00a0', ' ').strip();
      String origin = file + ", line " + (i + 1);
      if (line.isEmpty() || line.startsWith("#")) {
        continue;
      }
      String[] parts = line.split("\\s*=\\s*", 2);
      if (parts.length < 2 || parts[1].isEmpty()) {
        throw Kind.USAGE.because(origin + ": write each setting as 'name = value'");
      }
      OptionSpec option =
          settingNamed(run, "--" + parts[0].toLowerCase(Locale.ROOT))
              .orElseThrow(
                  () ->
                      Kind.USAGE.because(
                          origin
                              + ": there is no setting '"
                              + parts[0]
                              + "'; see 'gce-updater run --help'"));
      List<Setting> values =
          settings.computeIfAbsent(option.longestName(), name -> new ArrayList<>());
      if (!values.isEmpty() && !option.isMultiValue()) {
        throw Kind.USAGE.because(origin + ": '" + parts[0] + "' is set twice");
      }
      String value = normalize(option, parts[1].replaceFirst("^\"([^\"]*)\"$", "$1"));
      values.add(new Setting(anchor(option, value, file), origin));
    }
    return settings;
  }

  /** A relative path in the file starts at the file's folder, and "~/" at the user's. */
  private static String anchor(OptionSpec option, String value, Path file) {
    Matcher port = PORT_WITH_PATH.matcher(value);
    if (option.longestName().equals("--mailbox") && port.matches()) {
      return port.group(1) + resolve(file, port.group(2));
    }
    boolean isPath =
        List.of(option.auxiliaryTypes()).contains(Path.class)
            || (option.longestName().equals("--catalog") && !CatalogOptions.isUrl(value));
    return isPath ? resolve(file, value).toString() : value;
  }

  private static Path resolve(Path file, String path) {
    return path.startsWith("~/")
        ? Path.of(System.getProperty("user.home"), path.substring(2))
        : file.resolveSibling(path);
  }

  private static String normalize(OptionSpec option, String value) {
    return option.typeInfo().isBoolean()
        ? value.replaceFirst("(?i)^(1|yes|on)$", "true").replaceFirst("(?i)^(0|no|off)$", "false")
        : value;
  }

  private static Optional<OptionSpec> settingNamed(CommandSpec run, String option) {
    return NOT_SETTINGS.contains(option)
        ? Optional.empty()
        : Optional.ofNullable(run.optionsMap().get(option));
  }

  private Optional<String> variable(String option) {
    return Optional.ofNullable(environment.get(variableName(option)))
        .filter(value -> !value.isEmpty());
  }

  private static String variableName(String option) {
    return "LATTICE_" + option.substring(2).toUpperCase(Locale.ROOT).replace('-', '_');
  }
}

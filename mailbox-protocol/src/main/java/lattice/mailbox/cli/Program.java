package lattice.mailbox.cli;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.cli.Origins.Setting;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Environment;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Terminal;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Help.Ansi;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.TypeConversionException;
import picocli.CommandLine.UnmatchedArgumentException;

/** Runs a command line the same way in every program: help, version, errors and exit codes. */
public final class Program {
  private Program() {}

  /** A command's work. It reports trouble by throwing, best of all a {@link Failure}. */
  @FunctionalInterface
  public interface Action {
    void run() throws IOException;
  }

  /**
   * The parser for a root command and its {@link Subcommands}, each of which is an {@link Action}.
   * If the words begin with a subcommand's name, it is the only one built.
   */
  public static CommandLine parser(Object root, String... words) {
    System.setProperty("picocli.converters.excludes", "java.sql.*,java.time.*"); // slow to load
    CommandLine parser = build(root, List.of(words));
    parser.setExpandAtFiles(false).setCaseInsensitiveEnumValuesAllowed(true);
    convert(parser, Version.class, Program::parseVersion);
    convert(parser, Hardware.class, Hardware::new);
    convert(parser, Duration.class, Durations::parse);
    addStandardOptions(parser);
    return parser;
  }

  /** Runs the command that {@code parse} yields, and ends the process with its exit code. */
  public static void main(Supplier<ParseResult> parse) {
    main(new Origins(), parse);
  }

  /** The same, where {@code parse} takes values from elsewhere, and notes them in the origins. */
  public static void main(Origins origins, Supplier<ParseResult> parse) {
    Locale.setDefault(Locale.US); // the one for which "%d" loads no locale data
    Variables.misspelt(System.getenv()).forEach(Terminal.standard()::warn);
    Signals.closeAtExit(Terminal.standard()::endBars);
    int exitCode = 0;
    try {
      ParseResult parsed = parse.get();
      noteSharedVariables(parsed, origins);
      execute(parsed);
      StandardOutput.checkWasWritten();
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      if (StoppedException.isBehind(e)) {
        return; // the shutdown that interrupted this thread sets the exit code
      }
      Failure failure = e instanceof ParameterException usage ? explain(usage) : Failure.of(e);
      Terminal.standard().error(origins.explain(failure.getMessage()));
      Environment.variable("LATTICE_DEBUG").ifPresent(on -> printStackTrace(e));
      exitCode = failure.kind().exitCode();
    }
    System.exit(exitCode);
  }

  private static CommandLine build(Object command, List<String> words) {
    var parser = new CommandLine(command);
    List<Class<?>> all = subcommandsOf(parser);
    for (Class<?> subcommand : all) {
      if (!words.isEmpty() && nameOf(subcommand).equals(words.get(0))) {
        return parser.addSubcommand(build(subcommand, words.subList(1, words.size())));
      }
    }
    all.forEach(subcommand -> parser.addSubcommand(build(subcommand, List.of())));
    return parser;
  }

  /** Every program reads these two where the command line is silent. */
  private static void noteSharedVariables(ParseResult parsed, Origins origins) {
    if (parsed.hasSubcommand()) {
      noteSharedVariables(parsed.subcommand(), origins);
      return;
    }
    for (String option : List.of("--home", "--mailbox")) {
      Environment.variable(Variables.of(option))
          .filter(value -> !parsed.hasMatchedOption(option))
          .ifPresent(value -> origins.add(new Setting(option, value, Variables.of(option))));
    }
  }

  private static void execute(ParseResult parsed) throws IOException {
    List<CommandLine> chain = parsed.asCommandLineList();
    CommandLine last = chain.get(chain.size() - 1);
    if (chain.stream().anyMatch(CommandLine::isUsageHelpRequested)) {
      boolean plain = Environment.variable("NO_COLOR").isPresent();
      System.out.print(HelpPage.of(last, plain ? Ansi.OFF : Ansi.AUTO));
    } else if (chain.stream().anyMatch(CommandLine::isVersionHelpRequested)) {
      String version = Program.class.getPackage().getImplementationVersion();
      Terminal.standard().result(chain.get(0).getCommandName() + " " + version);
    } else if (parsed.hasSubcommand() && !parsed.matchedOptions().isEmpty()) {
      throw new ParameterException(
          last, "put " + parsed.matchedOptions().get(0).longestName() + " after the command");
    } else if (last.getCommand() instanceof Action action) {
      action.run();
    } else {
      String names = String.join(", ", last.getSubcommands().keySet());
      throw new ParameterException(last, "name one of the commands " + names);
    }
  }

  private static Failure explain(ParameterException e) {
    String message =
        String.valueOf(e.getMessage())
            .replaceFirst("^Unmatched arguments? \\w+ index \\d+:", "Unexpected")
            .replaceFirst("positional parameter at index \\S+ \\((.*?)\\)", "$1")
            .replaceFirst("is not (a double|an int|a long)$", "is not a valid number");
    String hint = e instanceof UnmatchedArgumentException unknown ? hint(unknown) : "";
    String command = e.getCommandLine().getCommandSpec().qualifiedName();
    return Kind.USAGE.because(message + hint + "; see '" + command + " --help'");
  }

  private static String hint(UnmatchedArgumentException e) {
    CommandSpec command = e.getCommandLine().getCommandSpec();
    boolean namesCommand =
        subcommandsOf(command.root().commandLine()).stream()
            .map(Program::nameOf)
            .anyMatch(e.getUnmatched()::contains);
    if (namesCommand
        || (e.isUnknownOption() && !(command.commandLine().getCommand() instanceof Action))) {
      return " (put options after the command)";
    }
    String option = e.getUnmatched().get(0).replaceFirst("=.*", "");
    Optional<String> owner =
        Stream.ofNullable(command.parent())
            .flatMap(parent -> subcommandsOf(parent.commandLine()).stream())
            .filter(
                other ->
                    e.isUnknownOption()
                        && CommandSpec.forAnnotatedObject(other).optionsMap().containsKey(option))
            .map(Program::nameOf)
            .findFirst();
    if (owner.isPresent()) {
      return " (" + option + " is an option of '" + owner.get() + "')";
    }
    return e.getSuggestions().isEmpty() ? "" : " (did you mean " + e.getSuggestions().get(0) + "?)";
  }

  private static List<Class<?>> subcommandsOf(CommandLine parser) {
    Subcommands listed = parser.getCommand().getClass().getAnnotation(Subcommands.class);
    return listed == null ? List.of() : List.of(listed.value());
  }

  private static String nameOf(Class<?> command) {
    return command.getAnnotation(Command.class).name();
  }

  private static void addStandardOptions(CommandLine command) {
    CommandSpec spec = command.getCommandSpec();
    spec.addOption(
        OptionSpec.builder("-h", "--help").usageHelp(true).description("Show this help.").build());
    if (spec.findOption("--version") == null) {
      spec.addOption(
          OptionSpec.builder("--version")
              .versionHelp(true)
              .description("Show the program's version.")
              .build());
    }
    command.getSubcommands().values().forEach(Program::addStandardOptions);
  }

  /** Takes a version as a Git tag has it. */
  private static Version parseVersion(String text) {
    String numbers = text.replaceFirst("^[vV](?=\\d)", "");
    if (numbers.matches("\\d+\\.\\d+\\.\\d+[-+].*")) {
      throw new MalformedException(
          "'"
              + text
              + "' has more than Major.Minor.Fix, and devices compare only those; give each build its own three numbers, and keep candidates in a folder of their own until 'catalog promote'");
    }
    return Version.parse(numbers);
  }

  private static <T> void convert(CommandLine parser, Class<T> type, Function<String, T> parse) {
    parser.registerConverter(
        type,
        text -> {
          try {
            return parse.apply(text);
          } catch (MalformedException e) {
            throw new TypeConversionException(e.getMessage());
          }
        });
  }

  private static void printStackTrace(Throwable thrown) {
    thrown.printStackTrace(System.err);
  }
}

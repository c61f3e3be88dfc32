package lattice.gce.cli;

import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.cli.Origins.Setting;
import lattice.mailbox.cli.Spelling;
import lattice.mailbox.cli.UserFiles;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Home;
import picocli.CommandLine.Model.OptionSpec;

/** The configuration file: {@code name = value} lines, and whole lines of comment. */
record ConfigFile(Path file) {
  private static final Pattern IN_QUOTES = Pattern.compile("\"([^\"]*)\"");
  private static final Pattern COMMENT = Pattern.compile("(^|\\s)[#;]");
  private static final Pattern OTHER_QUOTES = Pattern.compile("^['\"\u2018-\u201e]");
  private static final Pattern PORT_WITH_PATH =
      Pattern.compile("(pty:|unix:|serial:|)(?!COM\\d)([^:]+)");

  /** It starts as a path does, and expanding it between double quotes runs nothing. */
  private static final Pattern MAYBE_A_PROGRAM = Pattern.compile("(?!.*\\$\\()[/.~$][^`\\\\]*");

  /**
   * The home's own file, unless it is plain that there is none. To go on without a file that is
   * only out of reach would drop its catalog and its keys.
   */
  static Optional<ConfigFile> in(Home home) {
    Path file = home.root().resolve("gce-updater.conf");
    Path nearest = file;
    while (!Files.exists(nearest, LinkOption.NOFOLLOW_LINKS) && nearest.getParent() != null) {
      nearest = nearest.getParent();
    }
    boolean isOutOfReach =
        Files.isDirectory(nearest) ? !Files.isExecutable(nearest) : !Files.exists(nearest);
    return nearest.equals(file) || isOutOfReach
        ? Optional.of(new ConfigFile(file))
        : Optional.empty();
  }

  /** The file's settings, in order. {@code options} are those that it may set, by bare name. */
  List<Setting> read(Map<String, OptionSpec> options, Consumer<String> warnings) {
    byte[] bytes = UserFiles.read(file, "the configuration", UserFiles.MAX_TEXT_BYTES);
    List<String> lines = Text.decodeLoosely(bytes).lines().toList();
    List<Setting> settings = new ArrayList<>();
    for (int i = 0; i < lines.size(); i++) {
      String line = lines.get(i).replace('\u00a0', ' ').strip();
      String origin = file + ", line " + (i + 1);
      if (line.isEmpty() || line.startsWith("#")) {
        continue;
      }
      try {
        String[] parts = split(line);
        OptionSpec option = optionNamed(parts[0], options);
        String name = option.longestName();
        if (!option.isMultiValue()
            && settings.stream().map(Setting::option).anyMatch(name::equals)) {
          throw new MalformedException("'" + parts[0] + "' is set twice");
        }
        doubt(option, parts[1]).ifPresent(doubt -> warnings.accept(origin + ": " + doubt));
        settings.add(new Setting(name, valueOf(option, parts[1]), origin));
      } catch (MalformedException | InvalidPathException e) {
        throw Kind.USAGE.because(origin, e);
      }
    }
    return settings;
  }

  static boolean isCommand(OptionSpec option) {
    return option.paramLabel().equals("CMD");
  }

  private static String[] split(String line) {
    if (line.indexOf(Text.UNREADABLE) >= 0) {
      throw new MalformedException("it is neither UTF-8 nor UTF-16 text; save the file as UTF-8");
    }
    String[] parts = line.split("=", 2);
    if (parts.length < 2 || parts[1].isEmpty()) {
      throw new MalformedException("write each setting as 'name = value'");
    }
    return new String[] {parts[0].strip(), parts[1].strip()};
  }

  private static OptionSpec optionNamed(String written, Map<String, OptionSpec> options) {
    String name = written.toLowerCase(Locale.ROOT);
    OptionSpec option = options.get(name);
    if (option == null) {
      throw new MalformedException(
          "there is no setting '%s' (did you mean %s?); see 'gce-updater run --help'"
              .formatted(written, Spelling.nearest(name, options.keySet())));
    }
    return option;
  }

  /** What other formats would take out of this value. In a command, that is the shell's affair. */
  private static Optional<String> doubt(OptionSpec option, String written) {
    if (isCommand(option) || IN_QUOTES.matcher(written).matches()) {
      return Optional.empty();
    } else if (COMMENT.matcher(written).find()) {
      return Optional.of("what looks like a comment is part of the value; give it its own line");
    } else if (OTHER_QUOTES.matcher(written).find()) {
      return Optional.of("the quotes are part of the value; only a pair of \" around it is not");
    }
    return Optional.empty();
  }

  private String valueOf(OptionSpec option, String written) {
    Matcher quoted = IN_QUOTES.matcher(written);
    if (!quoted.matches()) {
      return anchor(option, written);
    }
    return isCommand(option) ? programOrCommand(quoted.group(1)) : anchor(option, quoted.group(1));
  }

  /**
   * Quotes may hold a program's path with spaces in it, or a whole command. The shell decides when
   * it runs, since the program may come with the release.
   */
  private static String programOrCommand(String text) {
    String path = text.replaceFirst("^~/", "\\$HOME/");
    return MAYBE_A_PROGRAM.matcher(text).matches() && !text.matches("[\\w/.~-]*")
        ? "[ -f \"" + path + "\" ] && exec \"" + path + "\"\n" + text
        : text;
  }

  /** A relative path in the file starts at the file's folder, and "~/" at the user's. */
  private String anchor(OptionSpec option, String value) {
    Matcher port = PORT_WITH_PATH.matcher(value);
    if (option.longestName().equals("--mailbox") && port.matches()) {
      return port.group(1) + resolve(port.group(2));
    }
    boolean isPath =
        List.of(option.auxiliaryTypes()).contains(Path.class)
            || (option.longestName().equals("--catalog") && !CatalogOptions.isUrl(value));
    return isPath ? resolve(value).toString() : value;
  }

  private Path resolve(String path) {
    return path.startsWith("~/")
        ? Path.of(Home.userFolder().toString(), path.substring(2))
        : file.resolveSibling(path);
  }
}

package lattice.gce.cli;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.EnumMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.gce.board.Commands;
import lattice.gce.board.Commands.Role;
import lattice.gce.board.ShellCommands;
import lattice.gce.board.Window;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure.Kind;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Option;

/** The options that say how a GCE release is put to work, and when any release may be. */
final class InstallOptions {
  private static final Pattern RECIPE = Pattern.compile("(/[\\w/.-]+)\\.sh install");

  @Option(
      names = "--install-command",
      paramLabel = "CMD",
      description =
          "A shell command that installs the file $LATTICE_ARTIFACT on the GCE. If it fails, the release is rolled back.")
  private @Nullable String install;

  @Option(
      names = "--health-check",
      paramLabel = "CMD",
      description =
          "A shell command that tests the newly installed GCE release. If it fails, the release is rolled back.")
  private @Nullable String healthCheck;

  @Option(
      names = "--restart-command",
      paramLabel = "CMD",
      description =
          "A shell command that restarts the board or the updater after the install. The health check then runs at the next start.")
  private @Nullable String restart;

  @Option(
      names = "--rollback-command",
      paramLabel = "CMD",
      description =
          "A shell command that puts the old GCE release back. Default: the install command, run for the old release.")
  private @Nullable String rollback;

  @Option(
      names = "--version-command",
      paramLabel = "CMD",
      description =
          "A shell command that prints the running GCE version. Its answer overrides the recorded version.")
  private @Nullable String version;

  @Option(
      names = "--window",
      paramLabel = "HH:MM-HH:MM",
      converter = WindowConverter.class,
      description = "Install only between these local times. Downloads run at any time.")
  private @Nullable Window window;

  @Option(
      names = "--install-when",
      paramLabel = "CMD",
      description = "Install each release only if this shell command exits with 0.")
  private @Nullable String installWhen;

  @Option(
      names = "--command-timeout",
      paramLabel = "TIME",
      description =
          "The time limit for each of these shell commands, and for the wait for a restart. Default: 5m.")
  private Duration limit = Duration.ofMinutes(5);

  /** Reads {@code --window}. */
  static final class WindowConverter implements CommandLine.ITypeConverter<Window> {
    @Override
    public Window convert(String text) {
      try {
        return Window.parse(text);
      } catch (MalformedException e) {
        throw new CommandLine.TypeConversionException(e.getMessage());
      }
    }
  }

  /** Fails now, or warns, for what would otherwise fail in the middle of an install. */
  void check(Consumer<String> warnings) {
    texts().forEach((role, text) -> check(role, text, warnings));
    if (limit.isZero() && !texts().isEmpty()) {
      warnings.accept("--command-timeout 0s does not lift the limit: every command will fail");
    }
    if (restart != null && healthCheck == null && !texts().containsKey(Role.VERSION)) {
      warnings.accept(
          "with --restart-command and no --health-check, any start counts as success, even one of the old release");
    }
  }

  /** The first release started with a bad install command or check, and still updated the HSM. */
  private static void check(Role role, String text, Consumer<String> warnings) {
    Optional<String> fault = ShellCommands.faultIn(text).map(words -> role.option() + " " + words);
    if (role == Role.INSTALL || role == Role.HEALTH_CHECK) {
      fault.ifPresent(warnings);
    } else if (fault.isPresent() || text.isBlank()) {
      throw Kind.USAGE.because(fault.orElse(role.option() + " is empty"));
    }
  }

  Commands commands(Consumer<String> log) {
    return new ShellCommands(texts(), limit, log);
  }

  Duration timeout() {
    return limit;
  }

  Optional<Window> window() {
    return Optional.ofNullable(window);
  }

  private Map<Role, String> texts() {
    Map<Role, String> texts = new EnumMap<>(Role.class);
    Optional.ofNullable(install).ifPresent(text -> texts.put(Role.INSTALL, text));
    Optional.ofNullable(healthCheck).ifPresent(text -> texts.put(Role.HEALTH_CHECK, text));
    Optional.ofNullable(restart).ifPresent(text -> texts.put(Role.RESTART, text));
    Optional.ofNullable(rollback).ifPresent(text -> texts.put(Role.ROLLBACK, text));
    Optional.ofNullable(installWhen).ifPresent(text -> texts.put(Role.INSTALL_WHEN, text));
    Optional.ofNullable(version)
        .or(this::recipesVersionCommand)
        .ifPresent(text -> texts.put(Role.VERSION, text));
    return texts;
  }

  /**
   * An install command "/PATH/NAME.sh install" is a recipe, and may have NAME-version.sh beside it.
   */
  private Optional<String> recipesVersionCommand() {
    return Optional.ofNullable(install)
        .map(RECIPE::matcher)
        .filter(Matcher::matches)
        .map(recipe -> recipe.group(1) + "-version.sh")
        .filter(script -> Files.isExecutable(Path.of(script)));
  }
}

package lattice.gce.board;

import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import lattice.gce.board.Commands.Role;
import lattice.gce.board.Commands.Subject;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.StoppedException;

/** Shell commands. They learn of a release through variables, never through their own text. */
public final class ShellCommands implements Commands {
  private static final String RELEASE_DIR = "LATTICE_RELEASE_DIR";
  private static final String ROLLBACK_FROM = "LATTICE_ROLLBACK_FROM";

  /**
   * An updater that a command started has that command's variables, and must not pass them on. Nor
   * may a command notify systemd for the service.
   */
  private static final String NOT_INHERITED =
      "LATTICE_(.*PASSWORD|ARTIFACT|RELEASE_(APP|DIR|VERSION)|ROLLBACK_FROM)|NOTIFY_SOCKET|WATCHDOG_.*";

  private static final Duration SYNTAX_LIMIT = Duration.ofSeconds(30);

  private final Map<Role, String> texts;
  private final Duration limit;
  private final Consumer<String> log;
  private final Map<Path, Set<Long>> sessions = new HashMap<>();

  public ShellCommands(Map<Role, String> texts, Duration limit, Consumer<String> log) {
    this.texts = texts;
    this.limit = limit;
    this.log = log;
  }

  /** The shell's syntax error for a command, found without running it. */
  public static Optional<String> faultIn(String text) {
    List<String> complaints = new CopyOnWriteArrayList<>();
    try {
      RunningCommand.start(
              "sh",
              "exec /bin/sh -n -c \"$TEXT\"",
              environment -> environment.put("TEXT", text),
              complaints::add)
          .await(SYNTAX_LIMIT);
      return Optional.empty();
    } catch (Failure e) {
      return complaints.stream()
          .findFirst()
          .map(line -> "is not a valid shell command: " + line.replaceFirst("^\\W*bin/sh: ", ""));
    }
  }

  @Override
  public boolean has(Role role) {
    return texts.containsKey(role);
  }

  @Override
  public void run(Role role, Subject subject) {
    String text = texts.get(role);
    if (text == null) {
      return;
    }
    RunningCommand command = start(role.toString(), text, variables(subject));
    try {
      command.await(limit);
    } catch (Failure e) {
      command.end();
      throw e;
    } catch (StoppedException e) {
      if (role != Role.RESTART) { // there, the stop is what it is for
        command.end();
      }
      throw e;
    } finally {
      if (role != Role.RESTART) {
        subject
            .install()
            .ifPresent(
                install ->
                    sessions
                        .computeIfAbsent(install, key -> new HashSet<>())
                        .add(command.session()));
      }
    }
  }

  /** Java can sync only files that it can name, so this runs sync(1). */
  @Override
  public void flush() {
    RunningCommand command =
        start("the disk's sync", RunningCommand.STANDARD_PATH + "sync", Map.of());
    try {
      command.await(limit);
    } catch (Failure e) {
      command.end();
      throw e;
    }
  }

  @Override
  public void endAll(Path install) {
    Set<Long> known = Objects.requireNonNullElse(sessions.remove(install), Set.of());
    if (!new ProcessTree(known, Set.of(RELEASE_DIR + "=" + install, ROLLBACK_FROM + "=" + install))
        .end()) {
      log.accept("some of the processes that the commands started cannot be ended");
    }
  }

  private RunningCommand start(String name, String text, Map<String, String> variables) {
    return RunningCommand.start(
        name,
        text,
        environment -> {
          environment.keySet().removeIf(variable -> variable.matches(NOT_INHERITED));
          environment.putAll(variables);
        },
        log);
  }

  private static Map<String, String> variables(Subject subject) {
    Map<String, String> variables = new HashMap<>();
    variables.put("LATTICE_RELEASE_APP", subject.app().name());
    variables.put("LATTICE_RELEASE_VERSION", subject.version().toString());
    subject
        .folder()
        .ifPresent(
            folder -> {
              variables.put(RELEASE_DIR, folder.toString());
              variables.put("LATTICE_ARTIFACT", folder.resolve(Subject.ARTIFACT).toString());
            });
    subject.rollbackFrom().ifPresent(folder -> variables.put(ROLLBACK_FROM, folder.toString()));
    return variables;
  }
}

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
import lattice.gce.install.OpenInstall;
import lattice.gce.report.Reporter;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/** Shell commands. They learn of a release through variables, never through their own text. */
public final class ShellCommands implements Commands {
  private static final String RELEASE_DIR = "LATTICE_RELEASE_DIR";
  private static final String ROLLBACK_FROM = "LATTICE_ROLLBACK_FROM";

  /**
   * An updater that a command started has that command's variables, and must not pass them on. Nor
   * may a command notify systemd for the service.
   */
  private static final String NOT_INHERITED =
      "LATTICE_(.*PASSWORD|ARTIFACT|RELEASE_(APP|DIR|VERSION)|ROLLBACK_FROM|RECORDED_VERSION)|NOTIFY_SOCKET|WATCHDOG_.*";

  /** A health check that exits with this (EX_TEMPFAIL) cannot tell yet, and is run again. */
  private static final int TRY_AGAIN = 75;

  /**
   * SIGHUP, SIGKILL and SIGTERM: the shutdown that a restart command starts may end it before the
   * updater.
   */
  private static final List<Integer> ENDED_BY_SHUTDOWN = List.of(129, 137, 143);

  private static final Duration TRY_AGAIN_AFTER = Duration.ofSeconds(2);
  private static final Duration SYNTAX_LIMIT = Duration.ofSeconds(30);

  private final Map<Role, String> texts;
  private final Duration limit;
  private final Consumer<String> log;
  private final Map<Path, Set<Long>> sessions = new HashMap<>();
  private final Map<Path, Long> firstStartTicks = new HashMap<>();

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
    long deadlineNanos = Clock.nowNanos() + limit.toNanos();
    while (true) {
      try {
        runOnce(role, subject, log);
        return;
      } catch (UndecidedException e) {
        if (Clock.nowNanos() >= deadlineNanos) {
          throw e;
        }
        Clock.pause(TRY_AGAIN_AFTER);
      }
    }
  }

  /** Of its last lines, the last that is a version counts, so that a warning does no harm. */
  @Override
  public Optional<Version> runningVersion(Version recorded) {
    if (!has(Role.VERSION)) {
      return Optional.empty();
    }
    List<String> lines = runOnce(Role.VERSION, new Subject(App.GCE, recorded), line -> {});
    return Optional.of(
        lines.stream()
            .filter(line -> line.matches("v?\\d{1,9}(\\.\\d{1,9}){2}"))
            .reduce((earlier, later) -> later)
            .map(line -> Version.parse(line.replace("v", "")))
            .orElseThrow(
                () ->
                    Kind.STORAGE.because(
                        Role.VERSION
                            + " printed no version of the form Major.Minor.Fix"
                            + (lines.isEmpty()
                                ? ""
                                : Reporter.quoteOutput(
                                    Text.shorten(lines.get(lines.size() - 1), 100))))));
  }

  @Override
  public Optional<OpenInstall.Uptime> uptime() {
    return ProcessTree.uptime();
  }

  /** Returns the command's last lines. */
  private List<String> runOnce(Role role, Subject subject, Consumer<String> output) {
    String text = texts.get(role);
    if (text == null) {
      return List.of();
    }
    subject
        .install()
        .ifPresent(
            install -> firstStartTicks.computeIfAbsent(install, key -> ProcessTree.nowTicks()));
    RunningCommand command = start(role.toString(), text, variables(subject), output);
    try {
      return command.await(limit);
    } catch (Failure e) {
      if (role == Role.RESTART && ENDED_BY_SHUTDOWN.stream().anyMatch(command::exitedWith)) {
        return List.of();
      }
      boolean isUndecided = role == Role.HEALTH_CHECK && command.exitedWith(TRY_AGAIN);
      command.end();
      // The reason for a wait must stay the same from one pass to the next.
      Failure explained = role == Role.INSTALL_WHEN ? e : command.explain(e);
      throw isUndecided ? new UndecidedException(explained) : explained;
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
        start("the disk's sync", RunningCommand.STANDARD_PATH + "sync", Map.of(), log);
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
    Set<String> marks = Set.of(RELEASE_DIR + "=" + install, ROLLBACK_FROM + "=" + install);
    if (!new ProcessTree(known, marks, Optional.ofNullable(firstStartTicks.remove(install)))
        .end()) {
      log.accept("some of the processes that the commands started cannot be ended");
    }
  }

  private RunningCommand start(
      String name, String text, Map<String, String> variables, Consumer<String> output) {
    return RunningCommand.start(
        name,
        text,
        environment -> {
          environment.keySet().removeIf(variable -> variable.matches(NOT_INHERITED));
          environment.putAll(variables);
        },
        output);
  }

  private static Map<String, String> variables(Subject subject) {
    Map<String, String> variables = new HashMap<>();
    variables.put("LATTICE_RELEASE_APP", subject.app().name());
    variables.put("LATTICE_RELEASE_VERSION", subject.version().toString());
    variables.put("LATTICE_RECORDED_VERSION", subject.recorded().toString());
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

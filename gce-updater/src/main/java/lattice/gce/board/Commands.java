package lattice.gce.board;

import java.nio.file.Path;
import java.util.Optional;
import lattice.gce.install.OpenInstall;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/** The operator's commands, as a shell runs them or as a simulation does. */
public interface Commands {
  boolean has(Role role);

  /** Runs the command, if there is one. It throws a {@code Failure} that says how it failed. */
  void run(Role role, Subject subject);

  /**
   * What {@code --version-command} prints; empty if there is none. It fails if that prints no
   * version.
   */
  Optional<Version> runningVersion(Version recorded);

  /** Empty where the system does not tell. */
  Optional<OpenInstall.Uptime> uptime();

  /** Returns once all that commands have written would survive a power cut. */
  void flush();

  /** Ends all that commands have started for the install in this folder, under any updater. */
  void endAll(Path install);

  /**
   * A health check has said for all of its time that it cannot tell yet, as in a network outage.
   */
  final class UndecidedException extends Failure {
    UndecidedException(Failure last) {
      super(last.kind(), last.getMessage(), last);
    }
  }

  /** What a command is for. */
  enum Role {
    INSTALL("--install-command", "the install command"),
    HEALTH_CHECK("--health-check", "the health check"),
    ROLLBACK("--rollback-command", "the rollback command"),
    RESTART(OpenInstall.RESTART_OPTION, "the restart command"),
    INSTALL_WHEN("--install-when", "the --install-when command"),
    VERSION("--version-command", "the version command");

    private final String option;
    private final String words;

    Role(String option, String words) {
      this.option = option;
      this.words = words;
    }

    public String option() {
      return option;
    }

    @Override
    public String toString() {
      return words;
    }
  }

  /**
   * The release that a command is about.
   *
   * @param folder none for the factory's release, and for one that is not staged yet
   * @param rollbackFrom in a rollback, the folder of the release that is being undone
   * @param recorded the version that the GCE has recorded
   */
  record Subject(
      App app,
      Version version,
      Optional<Path> folder,
      Optional<Path> rollbackFrom,
      Version recorded) {
    public Subject(App app, Version version) {
      this(app, version, Optional.empty(), Optional.empty(), version);
    }

    /** The artifact's name in a release's folder. */
    public static final String ARTIFACT = "artifact";

    /** The folder of the install that the command is part of. */
    Optional<Path> install() {
      return rollbackFrom.or(() -> folder);
    }
  }
}

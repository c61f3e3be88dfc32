package lattice.gce.board;

import java.nio.file.Path;
import java.util.Optional;
import lattice.gce.install.OpenInstall;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/** The operator's commands, as a shell runs them or as a simulation does. */
public interface Commands {
  boolean has(Role role);

  /** Runs the command, if there is one. It throws a {@code Failure} that says how it failed. */
  void run(Role role, Subject subject);

  /** Returns once all that commands have written would survive a power cut. */
  void flush();

  /** Ends all that commands have started for the install in this folder, under any updater. */
  void endAll(Path install);

  /** What a command is for. */
  enum Role {
    INSTALL("--install-command", "the install command"),
    HEALTH_CHECK("--health-check", "the health check"),
    ROLLBACK("--rollback-command", "the rollback command"),
    RESTART(OpenInstall.RESTART_OPTION, "the restart command"),
    INSTALL_WHEN("--install-when", "the --install-when command");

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
   */
  record Subject(App app, Version version, Optional<Path> folder, Optional<Path> rollbackFrom) {
    /** The artifact's name in a release's folder. */
    public static final String ARTIFACT = "artifact";

    /** The folder of the install that the command is part of. */
    Optional<Path> install() {
      return rollbackFrom.or(() -> folder);
    }
  }
}

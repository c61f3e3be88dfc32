package lattice.gce.command;

import java.nio.file.Path;
import java.util.Optional;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/**
 * The release that a command is about.
 *
 * @param folder none for the factory's release, and for one that is not staged yet
 * @param rollbackFrom in a rollback, the folder of the release that is being undone
 */
public record Subject(
    App app, Version version, Optional<Path> folder, Optional<Path> rollbackFrom) {
  /** The artifact's name in a release's folder. */
  public static final String ARTIFACT = "artifact";

  /** The folder of the install that the command is part of. */
  Optional<Path> install() {
    return rollbackFrom.or(() -> folder);
  }
}

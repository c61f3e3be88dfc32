package lattice.gce.install;

import java.nio.file.Path;
import java.util.Optional;
import lattice.mailbox.release.Version;

/** Something outside the updater that acts on a GCE release, or judges it. */
@FunctionalInterface
public interface Hook {

  /** Returns how it failed, such as "exited with 1", if it did. */
  Optional<String> run(Path folder, Version version);
}

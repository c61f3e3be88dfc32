package lattice.gce.state;

import java.util.Optional;
import java.util.stream.Stream;

/**
 * The names of the GCE's release folders: the one in use, the one before, and one on its way in.
 */
public record GceReleases(
    Optional<String> current, Optional<String> previous, Optional<OpenInstall> installing) {
  static final GceReleases EMPTY =
      new GceReleases(Optional.empty(), Optional.empty(), Optional.empty());

  public GceReleases with(OpenInstall open) {
    return new GceReleases(current, previous, Optional.of(open));
  }

  public GceReleases abandoned() {
    return new GceReleases(current, previous, Optional.empty());
  }

  GceReleases committed() {
    return new GceReleases(
        /* current= */ installing.map(OpenInstall::name),
        /* previous= */ current,
        Optional.empty());
  }

  public boolean holds(String name) {
    return Stream.of(current, previous, installing.map(OpenInstall::name))
        .anyMatch(Optional.of(name)::equals);
  }

  public Optional<OpenInstall> unfinishedRollback() {
    return installing.filter(open -> open.stage() == OpenInstall.Stage.ROLLING_BACK);
  }
}

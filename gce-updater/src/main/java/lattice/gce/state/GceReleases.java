package lattice.gce.state;

import java.util.Optional;
import java.util.stream.Stream;

/**
 * The names of the GCE's release folders: the one in use, the one before, and one on its way in.
 */
public record GceReleases(
    Optional<String> current, Optional<String> previous, Optional<String> installing) {
  static final GceReleases EMPTY =
      new GceReleases(Optional.empty(), Optional.empty(), Optional.empty());

  public GceReleases beginning(String name) {
    return new GceReleases(current, previous, Optional.of(name));
  }

  public GceReleases abandoned() {
    return new GceReleases(current, previous, Optional.empty());
  }

  GceReleases committed() {
    return new GceReleases(/* current= */ installing, /* previous= */ current, Optional.empty());
  }

  public boolean holds(String name) {
    return Stream.of(current, previous, installing).anyMatch(Optional.of(name)::equals);
  }
}

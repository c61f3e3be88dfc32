package lattice.gce.state;

import java.util.Optional;
import java.util.stream.Stream;

/**
 * The names of the GCE's release folders: the one in use, the one before, and one on its way in.
 */
public record GceSlots(
    Optional<String> current, Optional<String> previous, Optional<String> installing) {
  static final GceSlots EMPTY = new GceSlots(Optional.empty(), Optional.empty(), Optional.empty());

  public GceSlots beginning(String name) {
    return new GceSlots(current, previous, Optional.of(name));
  }

  public GceSlots abandoned() {
    return new GceSlots(current, previous, Optional.empty());
  }

  GceSlots committed() {
    return new GceSlots(/* current= */ installing, /* previous= */ current, Optional.empty());
  }

  public boolean holds(String name) {
    return Stream.of(current, previous, installing).anyMatch(Optional.of(name)::equals);
  }
}

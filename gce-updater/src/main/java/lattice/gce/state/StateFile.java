package lattice.gce.state;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Version;

/** The state on disk, as two equal copies, so that damage to one loses nothing. */
public final class StateFile {
  private static final List<String> COPIES = List.of("state.json", "state.backup.json");
  private static final int MAX_BYTES = 1024 * 1024;

  /** There has been state, and no copy of it can be read. */
  private static final class DamagedException extends Exception {
    DamagedException(String message) {
      super(message);
    }
  }

  private final Path folder;
  private final Disk disk;
  private volatile State state;

  private StateFile(Path folder, Disk disk, State state) {
    this.folder = folder;
    this.disk = disk;
    this.state = state;
  }

  /** The stored state, if there is any, for a reader that holds no lock and changes nothing. */
  public static Optional<State> peek(Path folder, Consumer<String> warnings) {
    try {
      return load(folder, warnings);
    } catch (DamagedException e) {
      throw Kind.STORAGE.because(
          e.getMessage()
              + "; restore it, or run 'gce-updater set-version V' with the GCE's version");
    }
  }

  /** Opens the state for the holder of the folder's lock, creating or mending its copies. */
  public static StateFile open(Path folder, Disk disk, Consumer<String> warnings) {
    var file =
        new StateFile(
            folder,
            disk,
            peek(folder, warnings)
                .orElseGet(() -> State.fresh(State.FACTORY_VERSION))
                .identified());
    file.store(file.state);
    return file;
  }

  /**
   * Sets the GCE's version. That is the way out of damage to both copies, and of an open install.
   */
  public static void setVersion(
      Path folder, Disk disk, Version version, Consumer<String> warnings) {
    State next;
    try {
      next = load(folder, warnings).orElseGet(() -> State.fresh(version)).withGce(version);
    } catch (DamagedException e) {
      warnings.accept(
          e.getMessage() + "; starting afresh, with the configured keys and a new device id");
      next = State.fresh(version).withReleases(releasesOnDisk(folder));
    }
    if (next.releases()
        .installing()
        .filter(open -> open.stage() != OpenInstall.Stage.INSTALLING)
        .isPresent()) {
      OpenInstall open = next.releases().installing().orElseThrow();
      warnings.accept(
          "closing the open install of GCE " + open.version() + ", and running no command");
      next =
          open.version().equals(version)
              ? next.committed()
              : next.withReleases(next.releases().abandoned());
    }
    new StateFile(folder, disk, next).store(next);
  }

  public State get() {
    return state;
  }

  /** Returns once the change is durable. */
  public void update(UnaryOperator<State> change) {
    State next = change.apply(state);
    if (!next.equals(state)) {
      store(next);
      state = next;
    }
  }

  private void store(State next) {
    byte[] bytes = Json.pretty(StateJson.write(next));
    for (String name : COPIES) {
      Path file = folder.resolve(name);
      try {
        if (!holds(file, bytes)) {
          disk.write(file, bytes);
        }
      } catch (IOException e) {
        throw Kind.STORAGE.because(
            "cannot write the %d bytes of %s (%d are free)"
                .formatted(bytes.length, file, folder.toFile().getUsableSpace()),
            e);
      }
    }
  }

  private static Optional<State> load(Path folder, Consumer<String> warnings)
      throws DamagedException {
    List<String> damage = new ArrayList<>();
    Optional<State> good = Optional.empty();
    for (Path file : COPIES.stream().map(folder::resolve).toList()) {
      try {
        JsonNode json = Json.parse(read(file));
        if (Json.number(json, "format", Integer.MAX_VALUE) > StateJson.FORMAT) {
          throw Kind.STORAGE.because(file + " was written by a newer gce-updater");
        }
        State state = StateJson.read(json);
        good = good.or(() -> Optional.of(state));
      } catch (MalformedException e) {
        damage.add(file + " is damaged (" + e.getMessage() + ")");
      } catch (NoSuchFileException e) {
        // A new home has neither copy.
      } catch (IOException e) {
        if (good.isEmpty()) {
          throw Kind.STORAGE.because("cannot read " + file, e);
        }
        damage.add(file + " cannot be read (" + Failure.describe(e) + ")");
      }
    }
    if (good.isPresent()) {
      damage.forEach(fault -> warnings.accept(fault + "; using the other copy"));
      return good;
    }
    if (damage.isEmpty() && Files.isSymbolicLink(folder.resolve("current"))) {
      damage.add(folder.resolve(COPIES.get(0)) + " is missing, though a release is installed");
    }
    if (!damage.isEmpty()) {
      throw new DamagedException(damage.get(0) + ", and there is no good backup");
    }
    return Optional.empty();
  }

  /** The links still tell which release folders must not be pruned. */
  private static GceReleases releasesOnDisk(Path folder) {
    return new GceReleases(
        linked(folder.resolve("current")), linked(folder.resolve("previous")), Optional.empty());
  }

  private static Optional<String> linked(Path link) {
    try {
      return Optional.of(String.valueOf(Files.readSymbolicLink(link).getFileName()))
          .filter(StateJson::isFolderName);
    } catch (IOException e) {
      return Optional.empty();
    }
  }

  private static boolean holds(Path file, byte[] bytes) {
    try {
      return Arrays.equals(read(file), bytes);
    } catch (IOException e) {
      return false;
    }
  }

  private static byte[] read(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      return in.readNBytes(MAX_BYTES);
    }
  }
}

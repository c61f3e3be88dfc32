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
import lattice.gce.state.State.GceReleases;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;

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

  /** Empty for a state that is only in memory. */
  private final Optional<Disk> disk;

  private final Consumer<String> warnings;
  private volatile State state;

  private StateFile(Path folder, Optional<Disk> disk, Consumer<String> warnings, State state) {
    this.warnings = warnings;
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
    State state = inMemory(folder, warnings).get().identified();
    var file = new StateFile(folder, Optional.of(disk), warnings, state);
    file.store(state);
    return file;
  }

  /** The stored state, or a new device's. Changes to it are not stored. */
  public static StateFile inMemory(Path folder, Consumer<String> warnings) {
    State state = peek(folder, warnings).orElseGet(() -> State.fresh(State.FACTORY_VERSION));
    return new StateFile(folder, Optional.empty(), warnings, state);
  }

  /** Opens the state for {@code set-version}, which is the way out of damage to both copies. */
  public static StateFile openOrReset(Path folder, Disk disk, Consumer<String> warnings) {
    State state = State.fresh(State.FACTORY_VERSION);
    try {
      state = load(folder, warnings).orElse(state);
    } catch (DamagedException e) {
      warnings.accept(
          e.getMessage() + "; starting afresh, with the configured keys and a new device id");
      state = state.withReleases(releasesOnDisk(folder));
    }
    return new StateFile(folder, Optional.of(disk), warnings, state);
  }

  public State get() {
    return state;
  }

  /** Returns once the change is durable. */
  public void update(UnaryOperator<State> change) {
    State next = change.apply(state);
    if (!next.equals(state)) {
      store(next);
    }
  }

  /**
   * The first copy decides, and on a full disk it gets the room of an equal backup. A backup that
   * cannot be written is removed, since an older state may name a release that is about to be
   * deleted.
   */
  public void store(State next) {
    byte[] bytes = Json.pretty(StateJson.write(next));
    Path first = folder.resolve(COPIES.get(0));
    Path backup = folder.resolve(COPIES.get(1));
    try {
      write(first, bytes);
    } catch (Failure e) {
      if (!(areEqual(first, backup) && backup.toFile().delete())) {
        throw e;
      }
      write(first, bytes);
    }
    state = next;
    try {
      write(backup, bytes);
    } catch (Failure e) {
      if (!backup.toFile().delete() && Files.isRegularFile(backup)) {
        throw e;
      }
      warnings.accept(e.getMessage() + "; going on without a backup");
    }
  }

  private void write(Path file, byte[] bytes) {
    if (disk.isEmpty() || holds(file, bytes)) {
      return;
    }
    try {
      disk.get().write(file, bytes);
    } catch (IOException e) {
      throw Kind.STORAGE.because(
          "cannot write the %d bytes of %s (%d are free)"
              .formatted(bytes.length, file, disk.get().freeBytes(folder)),
          e);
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

  private static boolean areEqual(Path one, Path other) {
    try {
      return Files.mismatch(one, other) == -1;
    } catch (IOException e) {
      return false;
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

package lattice.tools.chaos;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.EnumMap;
import java.util.Map;
import java.util.Optional;
import java.util.random.RandomGenerator;
import lattice.gce.command.Commands;
import lattice.gce.command.Role;
import lattice.gce.command.Subject;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Version;

/**
 * The GCE's own system, and the commands that change it. Installing copies the artifact over one
 * file. On a board that restarts, that file is what runs from the next boot on.
 */
final class FlakyBoard implements Commands {
  /** What befalls a command. */
  enum Mishap {
    FAILS,
    /** The board loses power in it. */
    KILLS,
    /** It succeeds, but the bootloader will take the old system back, or no restart comes. */
    COMES_TO_NOTHING
  }

  private final Path system;
  private final FlakyDisk disk;
  private final GceOracle oracle;
  private final boolean restarts;
  private final RandomGenerator random;
  private final Map<Role, Deque<Mishap>> mishaps = new EnumMap<>(Role.class);
  private byte[] booted = {};
  private boolean fallsBack;
  private boolean restartIsDue;
  private int setbacks;

  FlakyBoard(
      Path system, FlakyDisk disk, GceOracle oracle, boolean restarts, RandomGenerator random) {
    this.system = system;
    this.disk = disk;
    this.oracle = oracle;
    this.restarts = restarts;
    this.random = random;
  }

  /** {@link Role#ROLLBACK} stands for whichever command puts the old release back. */
  void plan(Role role, Mishap mishap) {
    mishaps.computeIfAbsent(role, key -> new ArrayDeque<>()).add(mishap);
  }

  void calm() {
    mishaps.clear();
    fallsBack = false;
  }

  /** How often something other than the updater has spoilt an install. */
  int setbacks() {
    return setbacks;
  }

  boolean restartIsDue() {
    return restartIsDue;
  }

  void boot() throws IOException {
    setbacks += restartIsDue && !fallsBack ? 0 : 1;
    disk.losePower();
    if (fallsBack) {
      disk.restore(system, booted);
    }
    booted = installed();
    fallsBack = false;
    restartIsDue = false;
  }

  byte[] running() throws IOException {
    return restarts ? booted : installed();
  }

  @Override
  public boolean has(Role role) {
    return role == Role.INSTALL
        || role == Role.HEALTH_CHECK
        || (restarts && role != Role.INSTALL_WHEN);
  }

  @Override
  public void run(Role role, Subject subject) {
    if (!has(role)) {
      return;
    }
    Role kind = role == Role.INSTALL && subject.rollbackFrom().isPresent() ? Role.ROLLBACK : role;
    Optional<Mishap> mishap = Optional.ofNullable(mishaps.get(kind)).map(Deque::poll);
    setbacks += mishap.isPresent() ? 1 : 0;
    try {
      byte[] artifact =
          subject.folder().isPresent()
              ? Files.readAllBytes(subject.folder().get().resolve(Subject.ARTIFACT))
              : new byte[0];
      boolean inVain = mishap.equals(Optional.of(Mishap.COMES_TO_NOTHING));
      if (kind == Role.INSTALL) {
        oracle.sawInstallBegin(subject.version());
        fallsBack = restarts && inVain;
      }
      if (mishap.isPresent() && !inVain) {
        suffer(kind, mishap.get(), artifact);
      }
      switch (kind) {
        case HEALTH_CHECK -> checkHealth(subject.version(), artifact);
        case RESTART -> restart(inVain);
        default -> {
          fallsBack &= kind == Role.INSTALL;
          disk.overwrite(system, artifact);
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void flush() {
    try {
      disk.syncAll();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void endAll(Path install) {
    // These commands start nothing that could outlive them.
  }

  private void suffer(Role role, Mishap mishap, byte[] artifact) throws IOException {
    if (role == Role.INSTALL || role == Role.ROLLBACK) {
      disk.overwrite(system, Arrays.copyOf(artifact, artifact.length / 2));
    }
    if (mishap == Mishap.KILLS) {
      throw new Crash();
    }
    throw Kind.STORAGE.because(role + " failed");
  }

  private void checkHealth(Version version, byte[] artifact) throws IOException {
    if (!Arrays.equals(running(), artifact)) {
      throw Kind.STORAGE.because("the health check finds another system running");
    }
    oracle.sawHealthy(version);
  }

  private void restart(boolean inVain) {
    restartIsDue = !inVain;
    if (restartIsDue && random.nextBoolean()) {
      throw new Crash();
    }
  }

  private byte[] installed() throws IOException {
    return Files.exists(system) ? Files.readAllBytes(system) : new byte[0];
  }
}

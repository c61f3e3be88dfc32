package lattice.tools.chaos;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.EnumMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;
import lattice.gce.board.Commands;
import lattice.gce.board.Commands.Role;
import lattice.gce.board.Commands.Subject;
import lattice.gce.install.InstallTable;
import lattice.gce.install.OpenInstall;
import lattice.gce.pass.PassRequest;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/**
 * Simulates the GCE's system and the commands that change it. An install copies the artifact over
 * one file. On a board that needs a restart, that file runs from the next boot on.
 */
final class FlakyBoard implements Commands {
  /** How a command goes wrong. */
  enum CommandFault {
    FAILS,
    /** The board loses power while the command runs. */
    LOSES_POWER,
    /**
     * The command succeeds, but the bootloader falls back to the old system, or no restart follows.
     */
    HAS_NO_EFFECT
  }

  private final Path system;
  private final FlakyDisk disk;
  private final GceOracle oracle;
  private final Releases releases;
  private final boolean restarts;
  private final boolean hasVersionCommand;
  private final LongSupplier clock;
  private final RandomGenerator random;
  private final Map<Role, Deque<CommandFault>> plannedFaults = new EnumMap<>(Role.class);
  private byte[] booted = {};
  private boolean fallsBack;
  private boolean restartIsDue;
  private int externalFailures;
  private boolean isSafeTime = true;
  private boolean mayInstallNow;
  private boolean neverRestarts;
  private int boots;

  // Whether a system has no serial port: the next to be installed, the installed one, and the
  // booted one.
  private boolean nextLacksPort;
  private boolean installedLacksPort;
  private boolean bootedLacksPort;
  private boolean hsmWasAway;
  private boolean hsmAnsweredBefore;

  /** Restarts for a rollback since the last boot, install or {@code --retry}. */
  private int rollbackRestarts;

  FlakyBoard(
      Path system,
      FlakyDisk disk,
      GceOracle oracle,
      Releases releases,
      World.DeviceSetup setup,
      LongSupplier clock,
      RandomGenerator random) {
    this.releases = releases;
    this.hasVersionCommand = setup.hasVersionCommand();
    this.clock = clock;
    this.system = system;
    this.disk = disk;
    this.oracle = oracle;
    this.restarts = setup.restarts();
    this.random = random;
  }

  /** {@link Role#ROLLBACK} stands for whichever command puts the old release back. */
  void plan(Role role, CommandFault fault) {
    plannedFaults.computeIfAbsent(role, key -> new ArrayDeque<>()).add(fault);
  }

  void clearFaults() {
    plannedFaults.clear();
    fallsBack = false;
    isSafeTime = true;
    neverRestarts = false;
  }

  void loseThePortAtNextInstall() {
    nextLacksPort = true;
  }

  void restorePort() {
    nextLacksPort = false;
    installedLacksPort = false;
    bootedLacksPort = false;
  }

  boolean lacksPort() {
    return restarts ? bootedLacksPort : installedLacksPort;
  }

  /** Records whether the current pass has found the HSM unreachable. */
  void sawHsmAway(boolean isAway) {
    hsmWasAway = isAway;
  }

  void countExternalFailure() {
    externalFailures++;
  }

  void closeSafeTime() {
    isSafeTime = false;
  }

  /** From now on the restart command succeeds, and restarts nothing. */
  void neverRestart() {
    neverRestarts = true;
  }

  void sawRequest(PassRequest request) {
    mayInstallNow = request.now();
    rollbackRestarts = 0;
  }

  /** The operator puts a system in place, and boots it. */
  void installByHand(Bytes artifact) {
    try {
      disk.restore(system, artifact.toArray());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    fallsBack = false;
    booted = artifact.toArray();
    restorePort();
    externalFailures++;
  }

  /** How many times a fault or the operator, and not the updater, has made an install fail. */
  int externalFailures() {
    return externalFailures;
  }

  boolean restartIsDue() {
    return restartIsDue;
  }

  void boot() {
    externalFailures += restartIsDue && !fallsBack ? 0 : 1;
    try {
      disk.losePower();
      if (fallsBack) {
        disk.restore(system, booted);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    booted = installed();
    installedLacksPort &= !fallsBack;
    bootedLacksPort = installedLacksPort;
    boots++;
    fallsBack = false;
    restartIsDue = false;
    rollbackRestarts = 0;
  }

  byte[] running() {
    return restarts ? booted : installed();
  }

  @Override
  public boolean has(Role role) {
    return switch (role) {
      case RESTART -> restarts;
      case ROLLBACK -> restarts || hasVersionCommand;
      case VERSION -> hasVersionCommand;
      default -> true;
    };
  }

  /** A half-written system still reports its version, but a corrupt one makes the command fail. */
  @Override
  public Optional<Version> runningVersion(Version recorded) {
    if (!hasVersionCommand) {
      return Optional.empty();
    }
    byte[] runs = running();
    return Optional.of(
        Releases.chain(App.GCE).stream()
            .filter(
                version -> {
                  byte[] whole = releases.artifact(App.GCE, version).orElse(Bytes.EMPTY).toArray();
                  return runs.length <= whole.length
                      && Arrays.equals(runs, Arrays.copyOf(whole, runs.length));
                })
            .findFirst()
            .orElseThrow(() -> Kind.STORAGE.because("the version command exited with 1")));
  }

  @Override
  public Optional<OpenInstall.Uptime> uptime() {
    return Optional.of(
        new OpenInstall.Uptime("boot " + boots, Duration.ofNanos(clock.getAsLong()).toSeconds()));
  }

  @Override
  public void run(Role role, Subject subject) {
    if (role == Role.INSTALL_WHEN && !isSafeTime) {
      throw Kind.STORAGE.because(role + " exited with 1");
    } else if (role == Role.INSTALL_WHEN || !has(role)) {
      return;
    }
    Role kind = role == Role.INSTALL && subject.rollbackFrom().isPresent() ? Role.ROLLBACK : role;
    Optional<CommandFault> fault = Optional.ofNullable(plannedFaults.get(kind)).map(Deque::poll);
    externalFailures += fault.isPresent() ? 1 : 0;
    try {
      Optional<Path> file = subject.folder().map(folder -> folder.resolve(Subject.ARTIFACT));
      Oracle.require(
          file.map(Files::exists).orElse(true), role + " got a release that has been deleted");
      Oracle.require(
          subject.rollbackFrom().map(Files::isDirectory).orElse(true),
          "the failed release was deleted before its rollback");
      byte[] artifact = file.isPresent() ? Files.readAllBytes(file.get()) : new byte[0];
      boolean hasNoEffect = fault.equals(Optional.of(CommandFault.HAS_NO_EFFECT));
      if (kind == Role.INSTALL) {
        oracle.sawInstallBegin(subject.version());
        oracle.requireHsmFirst(hsmWasAway);
        Oracle.require(isSafeTime || mayInstallNow, "an install began outside the safe time");
        rollbackRestarts = 0;
        fallsBack = restarts && hasNoEffect;
        hsmAnsweredBefore = !hsmWasAway;
      }
      if (fault.isPresent() && !hasNoEffect) {
        fail(kind, fault.get(), artifact);
      }
      switch (kind) {
        case HEALTH_CHECK -> checkHealth(subject.version(), artifact);
        case RESTART -> restart(subject, hasNoEffect || neverRestarts);
        default -> {
          fallsBack &= kind == Role.INSTALL;
          installedLacksPort = kind == Role.INSTALL && nextLacksPort;
          nextLacksPort &= kind != Role.INSTALL;
          disk.writeWithoutSync(system, artifact);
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

  private void fail(Role role, CommandFault fault, byte[] artifact) throws IOException {
    if (role == Role.INSTALL || role == Role.ROLLBACK) {
      disk.writeWithoutSync(system, Arrays.copyOf(artifact, artifact.length / 2));
    }
    if (fault == CommandFault.LOSES_POWER) {
      throw new GcePowerLoss();
    }
    throw Kind.STORAGE.because(role + " failed");
  }

  private void checkHealth(Version version, byte[] artifact) {
    if (!Arrays.equals(running(), artifact)) {
      throw Kind.STORAGE.because("the health check finds another system running");
    }
    Oracle.require(
        !lacksPort() || !hsmAnsweredBefore, "a system that has lost the HSM may be committed");
    oracle.sawHealthy(version);
  }

  private void restart(Subject subject, boolean hasNoEffect) {
    externalFailures += neverRestarts ? 1 : 0;
    rollbackRestarts += subject.rollbackFrom().isPresent() && hasNoEffect ? 1 : 0;
    Oracle.require(
        rollbackRestarts <= InstallTable.MAX_TRIES, "a rollback is repeated without end");
    restartIsDue = !hasNoEffect;
    if (restartIsDue && random.nextBoolean()) {
      throw new GcePowerLoss();
    }
  }

  private byte[] installed() {
    try {
      return Files.exists(system) ? Files.readAllBytes(system) : new byte[0];
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}

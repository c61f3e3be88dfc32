package lattice.tools.chaos;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import lattice.gce.board.Commands.Role;
import lattice.gce.state.Disk;
import lattice.hsm.wire.Fault.CutInFlashOperation;
import lattice.hsm.wire.Fault.FailBoot;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.terminal.Terminal;

/**
 * Carries out the runs. Each creates a device, injects faults, removes them, and then requires the
 * update to finish.
 */
public final class Chaos implements Closeable {

  private static final int MAX_SWEPT_STARTS = 8;

  /**
   * Folder paths are padded to this length. They appear in stored error messages, so their length
   * would otherwise affect when the disk fills, and a seed would not replay.
   */
  private static final int PATH_CHARACTERS = 100;

  /** What a sweep does at each operation in turn. */
  enum Sweep {
    CUT_IN_FLASH,
    CUT_AT_SYNC,
    FULL_DISK,
    /** Another program also takes whatever room the updater frees. */
    PERSISTENTLY_FULL_DISK
  }

  private final Path scratch;
  private final Terminal log;

  /**
   * Each run holds the read lock and {@link #close} takes the write lock, so that Ctrl-C never
   * deletes a folder that is in use.
   */
  private final ReadWriteLock inUse = new ReentrantReadWriteLock();

  private final World.Interceptor interceptor;
  private final AtomicLong folders = new AtomicLong();
  private volatile boolean closed;

  /** Takes ownership of the scratch folder, and deletes it on close. */
  public Chaos(Path scratch, Terminal log) {
    this(scratch, log, World.Interceptor.NONE);
  }

  Chaos(Path scratch, Terminal log, World.Interceptor interceptor) {
    this.interceptor = interceptor;
    this.scratch = scratch;
    this.log = log;
  }

  /** Does one run under random faults, and returns how many were injected. */
  public long run(long seed) {
    var random = new SplittableRandom(~seed);
    return inWorld(
        seed,
        World.DeviceSetup.pick(Releases.of(seed), random),
        "--seed " + seed + " --runs 1",
        world -> {
          var faults = new FaultPicker(world, random);
          if (world.setup().isService() && !world.setup().usesHawkbit() && random.nextInt(8) == 0) {
            faults.pickFaults();
            world.updateFromStick();
          }
          faults.runStarts();
          if (world.hasKeys()) {
            world.finishWithoutFaults();
            if (random.nextBoolean()) {
              world.replaceHsm();
            } else {
              world.wipeGce();
            }
            faults.runStarts();
          }
          return faults.count();
        });
  }

  /** Injects this fault at every operation in turn, and returns the number of operations. */
  int sweep(long seed, Sweep kind) {
    int count = 0;
    for (boolean revert : List.of(false, true)) {
      for (boolean restarts : kind == Sweep.CUT_IN_FLASH ? List.of(false) : List.of(false, true)) {
        var setup =
            new World.DeviceSetup(
                restarts,
                /* isService= */ true,
                /* usesHawkbit= */ false,
                /* hasVersionCommand= */ restarts);
        for (int nth = 1; inject(seed, setup, revert, kind, nth); nth++) {
          count++;
        }
      }
    }
    return count;
  }

  @Override
  public void close() throws IOException {
    closed = true;
    inUse.writeLock().lock();
    try {
      Disk.REAL.prune(scratch, entry -> false);
      Files.deleteIfExists(scratch);
    } finally {
      inUse.writeLock().unlock();
    }
  }

  /** Returns false once the update has fewer than {@code nth} operations. */
  private boolean inject(long seed, World.DeviceSetup setup, boolean revert, Sweep kind, int nth) {
    return inWorld(
        seed,
        setup,
        "--sweep --seed " + seed,
        world -> {
          if (revert) {
            world.line().device().inject(new FailBoot(1));
            // The second release fails, so that there is a first to put back.
            world.gce().board().plan(Role.HEALTH_CHECK, FlakyBoard.CommandFault.HAS_NO_EFFECT);
            world.gce().board().plan(Role.HEALTH_CHECK, FlakyBoard.CommandFault.FAILS);
          }
          FlakyDisk disk = world.gce().disk();
          switch (kind) {
            case CUT_IN_FLASH -> world.line().device().inject(new CutInFlashOperation(nth));
            case CUT_AT_SYNC -> disk.crashAtSync(nth);
            case FULL_DISK, PERSISTENTLY_FULL_DISK ->
                disk.fillAtWrite(nth, 0, kind == Sweep.PERSISTENTLY_FULL_DISK);
          }
          BooleanSupplier hasTriggered =
              () ->
                  switch (kind) {
                    case CUT_IN_FLASH ->
                        world.line().device().faults().stream()
                            .noneMatch(CutInFlashOperation.class::isInstance);
                    case CUT_AT_SYNC -> !disk.isCrashPending();
                    case FULL_DISK, PERSISTENTLY_FULL_DISK -> disk.isFull();
                  };
          for (int starts = 0;
              starts < MAX_SWEPT_STARTS && !hasTriggered.getAsBoolean();
              starts++) {
            world.start(false);
          }
          if (disk.isFull()) {
            world.start(false);
          }
          return hasTriggered.getAsBoolean();
        });
  }

  /** One run with a chip that speaks SMP. */
  long runSmp(long seed) {
    return inSmpWorld(seed, "--seed " + seed + " --runs 1", SmpWorld::runWithFaults);
  }

  /**
   * Cuts an SMP chip's power at each flash operation, and the GCE's at each sync. Returns the
   * number of cuts.
   */
  int sweepSmp(long seed) {
    int count = 0;
    for (boolean inFlash : List.of(true, false)) {
      for (boolean reverts : List.of(false, true)) {
        for (int nth = 1; cutSmp(seed, nth, inFlash, reverts); nth++) {
          count++;
        }
      }
    }
    return count;
  }

  private boolean cutSmp(long seed, int nth, boolean inFlash, boolean reverts) {
    return inSmpWorld(seed, "--sweep --seed " + seed, world -> world.cutAt(nth, inFlash, reverts));
  }

  private <T> T inSmpWorld(long seed, String replay, Function<SmpWorld, T> faults) {
    return inFolder(
        "--protocol smp " + replay,
        folder -> {
          var world = new SmpWorld(seed, folder, log);
          T result = faults.apply(world);
          world.finishWithoutFaults();
          return result;
        });
  }

  private <T> T inWorld(
      long seed, World.DeviceSetup setup, String replay, Function<World, T> faults) {
    return inFolder(
        replay,
        folder -> {
          var world = new World(seed, setup, folder, log, interceptor);
          T result = faults.apply(world);
          world.finishWithoutFaults();
          return result;
        });
  }

  private interface FolderTask<T> {
    T in(Path folder) throws IOException;
  }

  private <T> T inFolder(String replay, FolderTask<T> run) {
    inUse.readLock().lock();
    try {
      if (closed) {
        throw new StoppedException();
      }
      Path name = scratch.toAbsolutePath().resolve(folders.incrementAndGet() + "-");
      Path folder =
          Path.of(name + "x".repeat(Math.max(0, PATH_CHARACTERS - name.toString().length())));
      T result = run.in(Files.createDirectory(folder));
      Disk.REAL.prune(folder, entry -> false);
      Files.delete(folder);
      return result;
    } catch (StoppedException e) {
      throw e;
    } catch (IOException | RuntimeException | Error e) {
      String what = e instanceof AssertionError ? Failure.describe(e) : e.toString();
      Failure broken =
          Kind.INTERNAL.because(
              "the promise broke: "
                  + what
                  + "; replay it with 'lattice-tools chaos "
                  + replay
                  + " --verbose'");
      broken.addSuppressed(e);
      throw broken;
    } finally {
      inUse.readLock().unlock();
    }
  }
}

package lattice.tools.chaos;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import lattice.gce.command.Role;
import lattice.gce.state.Disk;
import lattice.hsm.wire.Fault.CutInFlashOperation;
import lattice.hsm.wire.Fault.FailBoot;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.terminal.Terminal;

/** The runs. Each makes a new device, troubles it, and then demands that it finish in peace. */
public final class Chaos implements Closeable {

  private static final int MAX_SWEPT_STARTS = 8;

  /** Where a sweep cuts the power. */
  private enum Cut {
    IN_FLASH,
    AT_SYNC,
    AT_SYNC_WITH_RESTARTS
  }

  private final Path scratch;
  private final Terminal log;

  /**
   * Runs share it, and closing takes it alone, so that Ctrl-C removes a folder that nobody writes
   * to.
   */
  private final ReadWriteLock inUse = new ReentrantReadWriteLock();

  private volatile boolean closed;

  /** Takes over the scratch folder. */
  public Chaos(Path scratch, Terminal log) {
    this.scratch = scratch;
    this.log = log;
  }

  /** One run under random faults. Returns how many were injected. */
  public long run(long seed) {
    var random = new SplittableRandom(~seed);
    return inWorld(
        seed,
        random.nextBoolean(),
        "--seed " + seed + " --runs 1",
        world -> {
          var trouble = new Trouble(world, random);
          trouble.spell();
          if (world.hasKeys()) {
            world.finishInPeace();
            if (random.nextBoolean()) {
              world.replaceHsm();
            } else {
              world.wipeGce();
            }
            trouble.spell();
          }
          return trouble.count();
        });
  }

  /** Cuts the power inside every operation in turn, and returns how many there were. */
  public int sweep(long seed) {
    int cuts = 0;
    for (boolean revert : List.of(false, true)) {
      for (Cut kind : Cut.values()) {
        for (int nth = 1; cut(seed, revert, kind, nth); nth++) {
          cuts++;
        }
      }
    }
    return cuts;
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
  private boolean cut(long seed, boolean revert, Cut kind, int nth) {
    return inWorld(
        seed,
        kind == Cut.AT_SYNC_WITH_RESTARTS,
        "--sweep --seed " + seed,
        world -> {
          if (revert) {
            world.line().device().inject(new FailBoot(1));
            // The second release fails, so that there is a first to put back.
            world.gce().board().plan(Role.HEALTH_CHECK, FlakyBoard.Mishap.COMES_TO_NOTHING);
            world.gce().board().plan(Role.HEALTH_CHECK, FlakyBoard.Mishap.FAILS);
          }
          if (kind == Cut.IN_FLASH) {
            world.line().device().inject(new CutInFlashOperation(nth));
          } else {
            world.gce().disk().crashAtSync(nth);
          }
          BooleanSupplier hasCut =
              () ->
                  world.line().device().faults().stream()
                          .noneMatch(CutInFlashOperation.class::isInstance)
                      && !world.gce().disk().isDoomed();
          for (int starts = 0; starts < MAX_SWEPT_STARTS && !hasCut.getAsBoolean(); starts++) {
            world.start(false);
          }
          return hasCut.getAsBoolean();
        });
  }

  private <T> T inWorld(long seed, boolean restarts, String replay, Function<World, T> trouble) {
    inUse.readLock().lock();
    try {
      if (closed) {
        throw new StoppedException();
      }
      Path folder = Files.createTempDirectory(scratch, "gce");
      var world = new World(seed, restarts, folder, log);
      T result = trouble.apply(world);
      world.finishInPeace();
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

package lattice.tools.chaos;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.Function;
import lattice.gce.state.Disk;
import lattice.hsm.wire.Fault.CutInFlashOperation;
import lattice.hsm.wire.Fault.FailBoot;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.terminal.Terminal;

/** The runs. Each makes a new device, troubles it, and then demands that it finish in peace. */
public final class Chaos implements Closeable {
  private static final int MAX_TROUBLED_PASSES = 6;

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

  public static Terminal silence() {
    return new Terminal(OutputStream.nullOutputStream(), OutputStream.nullOutputStream(), false);
  }

  /** One run under random faults. Returns how many were injected. */
  public long run(long seed) {
    return inWorld(
        seed,
        "--seed " + seed + " --runs 1",
        world -> {
          var trouble = new Trouble(world, new SplittableRandom(~seed));
          for (int pass = trouble.upTo(MAX_TROUBLED_PASSES); pass >= 0; pass--) {
            trouble.stir();
            world.pass(false);
            world.line().idle(trouble.pause());
          }
          return trouble.count();
        });
  }

  /** Cuts the power inside every operation in turn, and returns how many there were. */
  public int sweep(long seed) {
    int cuts = 0;
    for (boolean revert : List.of(false, true)) {
      for (boolean inFlash : List.of(true, false)) {
        for (int nth = 1; cut(seed, revert, inFlash, nth); nth++) {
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
  private boolean cut(long seed, boolean revert, boolean inFlash, int nth) {
    return inWorld(
        seed,
        "--sweep --seed " + seed,
        world -> {
          if (revert) {
            world.line().device().inject(new FailBoot(1));
            world.failHealthChecks(1);
          }
          if (inFlash) {
            world.line().device().inject(new CutInFlashOperation(nth));
          } else {
            world.disk().crashAtSync(nth);
          }
          for (int pass = revert ? 3 : 1; pass > 0; pass--) {
            world.pass(false);
          }
          return inFlash
              ? world.line().device().faults().stream()
                  .noneMatch(CutInFlashOperation.class::isInstance)
              : !world.disk().isDoomed();
        });
  }

  private <T> T inWorld(long seed, String replay, Function<World, T> trouble) {
    inUse.readLock().lock();
    try {
      if (closed) {
        throw new StoppedException();
      }
      Path folder = Files.createTempDirectory(scratch, "gce");
      var world = new World(seed, folder, log);
      T result = trouble.apply(world);
      world.finishInPeace();
      Disk.REAL.prune(folder, entry -> false);
      Files.delete(folder);
      return result;
    } catch (StoppedException e) {
      throw e;
    } catch (IOException | RuntimeException | AssertionError e) {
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

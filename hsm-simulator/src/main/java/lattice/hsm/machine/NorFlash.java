package lattice.hsm.machine;

import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.random.RandomGenerator;
import lattice.hsm.board.Flash;
import lattice.hsm.wire.Fault;

/**
 * The flash chip, backed by a mapped file or by memory. It is stricter than hardware: programming a
 * byte that is not erased is a firmware bug and throws, unless {@link #corruptBit} changed that
 * byte.
 */
public final class NorFlash implements Flash {
  private final ByteBuffer cells;
  private final RandomGenerator random;
  private final BitSet corrupted = new BitSet();
  private long operations;
  private long cutAtOperation = -1;
  private long nanosPerOperation;
  private long busyNanos;
  private boolean erased;

  /**
   * Uses the cells as they are. {@code random} decides how much of an operation a power cut leaves
   * done.
   */
  public NorFlash(ByteBuffer cells, RandomGenerator random) {
    this.cells = cells;
    this.random = random;
  }

  /** A new, erased chip in memory. */
  public static NorFlash blank(int size, RandomGenerator random) {
    return new NorFlash(ByteBuffer.wrap(erased(size)), random);
  }

  @Override
  public int size() {
    return cells.capacity();
  }

  @Override
  public byte[] read(int offset, int length) {
    byte[] bytes = new byte[length];
    cells.get(offset, bytes);
    return bytes;
  }

  @Override
  public void erase(int offset) {
    if (offset % SECTOR_BYTES != 0) {
      throw new IllegalArgumentException("no sector starts at " + offset);
    }
    erased = true;
    change(offset, erased(SECTOR_BYTES));
    corrupted.clear(offset, offset + SECTOR_BYTES);
  }

  @Override
  public void program(int offset, byte[] bytes) {
    byte[] target = read(offset, bytes.length);
    for (int i = 0; i < bytes.length; i++) {
      if (target[i] != ERASED && !corrupted.get(offset + i)) {
        throw new IllegalStateException("the byte at " + (offset + i) + " is not erased");
      }
      target[i] &= bytes[i];
    }
    change(offset, target);
  }

  /** How many erases and programs have begun. */
  public long operations() {
    return operations;
  }

  /** Cuts the power inside the {@code nth} operation from now; 0 cancels that. */
  public void cutPowerAt(long nth) {
    cutAtOperation = nth == 0 ? -1 : operations + nth;
  }

  /** The flash faults that are currently injected. */
  public List<Fault> faults() {
    List<Fault> faults = new ArrayList<>();
    if (operationsUntilCut() > 0) {
      faults.add(new Fault.CutInFlashOperation(operationsUntilCut()));
    }
    if (nanosPerOperation > 0) {
      faults.add(new Fault.SlowFlash(Duration.ofNanos(nanosPerOperation)));
    }
    return faults;
  }

  public void clearFaults() {
    cutPowerAt(0);
    slowDown(Duration.ZERO);
  }

  /** How many operations remain until the cut, or 0 if none is due. */
  public long operationsUntilCut() {
    return Math.max(0, cutAtOperation - operations);
  }

  public void slowDown(Duration perOperation) {
    nanosPerOperation = perOperation.toNanos();
  }

  /** Returns the simulated duration of the operations since the last call. */
  public long takeBusyNanos() {
    long nanos = busyNanos;
    busyNanos = 0;
    return nanos;
  }

  boolean takeErased() {
    boolean wasErased = erased;
    erased = false;
    return wasErased;
  }

  /** Flips one bit of the byte at {@code offset}, as ageing flash does. */
  public void corruptBit(int offset) {
    corrupted.set(offset);
    cells.put(offset, (byte) (cells.get(offset) ^ 1 << random.nextInt(Byte.SIZE)));
  }

  private void change(int offset, byte[] target) {
    busyNanos += nanosPerOperation;
    if (++operations == cutAtOperation) {
      tear(offset, target);
      throw new PowerCut();
    }
    cells.put(offset, target);
  }

  /**
   * Writes only the first bytes completely. The rest are unchanged, or have only some of their bits
   * changed.
   */
  private void tear(int offset, byte[] target) {
    int arrived = random.nextInt(target.length + 1);
    int disturbed = random.nextBoolean() ? target.length : Math.min(arrived + 1, target.length);
    cells.put(offset, target, 0, arrived);
    for (int i = arrived; i < disturbed; i++) {
      int moved = random.nextInt();
      cells.put(offset + i, (byte) ((target[i] & moved) | (cells.get(offset + i) & ~moved)));
    }
  }

  private static byte[] erased(int length) {
    byte[] bytes = new byte[length];
    Arrays.fill(bytes, ERASED);
    return bytes;
  }
}

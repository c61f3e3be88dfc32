package lattice.tools.chaos;

import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import lattice.hsm.wire.WiredChip;
import lattice.mailbox.client.Line;

/**
 * A line to a simulated chip, and the virtual clock of both ends. Time advances only while the GCE
 * waits on the line.
 */
public final class VirtualLine implements Line {
  private static final byte[] NOTHING = {};

  private final WiredChip device;
  private final Runnable afterEachStep;
  private final ByteArrayOutputStream unread = new ByteArrayOutputStream();
  private long nowNanos;
  private long waitsUntilCrash;
  private BooleanSupplier hasNoPort = () -> false;

  public VirtualLine(WiredChip device, Runnable afterEachStep) {
    this.device = device;
    this.afterEachStep = afterEachStep;
  }

  public WiredChip device() {
    return device;
  }

  /** Advances time while the GCE does not use the line. */
  public void idle(Duration time) {
    long end = nowNanos + time.toNanos();
    while (nowNanos < end) {
      advance(end);
    }
  }

  /** Crashes the GCE in its {@code nth} wait from now; 0 cancels that. */
  void crashAtWait(long nth) {
    waitsUntilCrash = nth;
  }

  /** While the condition is true, the GCE cannot open its port. */
  void unplugWhile(BooleanSupplier condition) {
    hasNoPort = condition;
  }

  @Override
  public long nowNanos() {
    return nowNanos;
  }

  @Override
  public void open() throws IOException {
    if (!isPlugged()) {
      throw new EOFException("the port is unplugged");
    }
  }

  @Override
  public byte[] read() throws IOException {
    open();
    byte[] bytes = unread.toByteArray();
    unread.reset();
    return bytes;
  }

  @Override
  public void write(byte[] bytes) {
    if (bytes.length > 0) {
      step(bytes);
    }
  }

  @Override
  public void await(long deadlineNanos) {
    if (--waitsUntilCrash == 0) {
      throw new GcePowerLoss();
    }
    do {
      advance(unread.size() > 0 && isPlugged() ? nowNanos : deadlineNanos);
    } while (unread.size() == 0 && nowNanos < deadlineNanos);
  }

  @Override
  public void close() {
    // Stale input stays, as it does in a real port.
  }

  @Override
  public String toString() {
    return "the virtual line";
  }

  /** Advances by at least a microsecond, so that a polling loop cannot stop the clock. */
  private void advance(long limitNanos) {
    nowNanos = Math.max(nowNanos + 1000, Math.min(limitNanos, device.deadlineNanos()));
    step(NOTHING);
  }

  private boolean isPlugged() {
    return device.isPlugged() && !hasNoPort.getAsBoolean();
  }

  private void step(byte[] input) {
    unread.writeBytes(device.step(input, nowNanos));
    afterEachStep.run();
  }
}

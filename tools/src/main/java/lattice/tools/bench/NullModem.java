package lattice.tools.bench;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Threads;
import lattice.mailbox.transport.MailboxAddress;
import lattice.mailbox.transport.Port;

/**
 * A null-modem cable between two ptys, which times the traffic from its first byte to its last.
 * Until {@link #start} it is a perfect line with no speed limit.
 */
public final class NullModem implements Closeable {
  /** Like a UART's FIFO: reading this far ahead keeps a late wake-up from leaving a gap. */
  private static final long READ_AHEAD_NANOS = Duration.ofMillis(20).toNanos();

  private static final int SLICES_PER_SECOND = 500;
  private static final int MAX_SLICES_IN_FLIGHT = 4096;

  private record Slice(Bytes bytes, long dueNanos) {}

  private final LineSetting line;
  private final Port a;
  private final Port b;
  private final List<Thread> threads = new ArrayList<>();
  private final AtomicLong carried = new AtomicLong();
  private final AtomicLong firstNanos = new AtomicLong(Long.MAX_VALUE);
  private final AtomicLong lastNanos = new AtomicLong();
  private volatile boolean isStarted;

  /** Makes the two links. */
  public NullModem(Path endA, Path endB, LineSetting line, long seed) throws IOException {
    this.line = line;
    this.a = new MailboxAddress.Pty(endA).listen().accept();
    this.b = new MailboxAddress.Pty(endB).listen().accept();
    connect(a, b, new LineNoise(line, new SplittableRandom(2 * seed)));
    connect(b, a, new LineNoise(line, new SplittableRandom(2 * seed + 1)));
  }

  /** From now on it is the line that it was made as, and it counts. */
  public void start() {
    isStarted = true;
  }

  /** Both directions together. */
  public long carriedBytes() {
    return carried.get();
  }

  Duration busyTime() {
    return Duration.ofNanos(Math.max(0, lastNanos.get() - firstNanos.get()));
  }

  @Override
  public void close() throws IOException {
    threads.forEach(Thread::interrupt);
    try (a) {
      b.close();
    }
  }

  private void connect(Port from, Port to, LineNoise noise) {
    var inFlight = new ArrayBlockingQueue<Slice>(MAX_SLICES_IN_FLIGHT);
    threads.add(Threads.start("cable in", () -> transmit(from, inFlight, noise)));
    threads.add(Threads.start("cable out", () -> deliver(inFlight, to)));
  }

  private void transmit(Port from, BlockingQueue<Slice> inFlight, LineNoise noise) {
    byte[] slice = new byte[(int) Math.max(1, 1e9 / line.nanosFor(SLICES_PER_SECOND))];
    long freeAtNanos = 0;
    try {
      for (int count = from.read(slice); count >= 0; count = from.read(slice)) {
        if (count > 0 && !isStarted) {
          inFlight.put(new Slice(Bytes.of(slice, 0, count), 0));
        } else if (count > 0) {
          firstNanos.accumulateAndGet(Clock.nowNanos(), Math::min);
          carried.addAndGet(count);
          int taken = line.admits(count, freeAtNanos - Clock.nowNanos());
          freeAtNanos = Math.max(freeAtNanos, Clock.nowNanos()) + line.nanosFor(taken);
          var out = new ByteWriter().raw(noise.carry(Arrays.copyOf(slice, taken)));
          out.raw(count < slice.length ? noise.idle() : new byte[0]); // a short read has caught up
          if (taken > 0) {
            inFlight.put(
                new Slice(Bytes.of(out.toArray()), freeAtNanos + line.latency().toNanos()));
          }
          LockSupport.parkNanos(
              line.bridgeBytes() > 0 ? 0 : freeAtNanos - READ_AHEAD_NANOS - Clock.nowNanos());
        }
      }
    } catch (IOException | InterruptedException e) {
      // The cable has been closed.
    }
  }

  private void deliver(BlockingQueue<Slice> inFlight, Port to) {
    try {
      while (true) {
        Slice slice = inFlight.take();
        while (Clock.nowNanos() < slice.dueNanos()) {
          LockSupport.parkNanos(slice.dueNanos() - Clock.nowNanos());
        }
        to.write(slice.bytes().toArray());
        lastNanos.accumulateAndGet(Clock.nowNanos(), Math::max);
      }
    } catch (IOException | InterruptedException e) {
      // The cable has been closed.
    }
  }
}

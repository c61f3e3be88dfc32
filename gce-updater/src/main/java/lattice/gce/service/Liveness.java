package lattice.gce.service;

import java.time.Duration;
import java.util.function.LongSupplier;

/**
 * Tells whether the thread that runs the passes is alive. It is while it reports events, as every
 * download and transfer does, and while it is in a wait that has a limit, as between passes and
 * during a command. A thread that is deadlocked, spins, or hangs in a driver does neither.
 */
public final class Liveness {
  /** Well over the longest silent work: the wait for an HSM's reply, or hashing a whole system. */
  private static final Duration LONGEST_SILENCE = Duration.ofMinutes(30);

  private final Thread thread;
  private final LongSupplier events;
  private final Duration limit;
  private final LongSupplier clock;
  private long seenEvents;
  private long aliveNanos;

  /** {@code patience} is how long a pass may listen for the HSM, which is silent work too. */
  public Liveness(Thread thread, LongSupplier events, Duration patience, LongSupplier clock) {
    this.thread = thread;
    this.events = events;
    this.limit = LONGEST_SILENCE.plus(patience);
    this.clock = clock;
    this.seenEvents = events.getAsLong();
    this.aliveNanos = clock.getAsLong();
  }

  /** For one thread to ask, many times within the limit. */
  public boolean isAlive() {
    long count = events.getAsLong();
    if (count != seenEvents || thread.getState() == Thread.State.TIMED_WAITING) {
      seenEvents = count;
      aliveNanos = clock.getAsLong();
    }
    return clock.getAsLong() - aliveNanos <= limit.toNanos();
  }
}

package lattice.gce.relay;

import java.time.Duration;
import java.util.random.RandomGenerator;

/**
 * How long to wait before connecting again. A broker drops a client when another arrives with its
 * id, so a connection that succeeds proves nothing until it has lasted.
 */
final class Reconnection {
  private static final long FIRST_PAUSE_MILLIS = 500;
  private static final long LONGEST_PAUSE_MILLIS = 30_000;
  private static final int MAX_DOUBLINGS = 6;

  /** Well above the longest pause, which is how long a rival with the same id stays away. */
  private static final Duration STEADY = Duration.ofMinutes(1);

  private static final int SUSPECT_LOSSES = 3;

  private final RandomGenerator random;
  private int earlyLosses;
  private int doublings;

  Reconnection(RandomGenerator random) {
    this.random = random;
  }

  void lostAfter(Duration connected) {
    earlyLosses = connected.compareTo(STEADY) < 0 ? Math.min(earlyLosses, MAX_DOUBLINGS) + 1 : 0;
    doublings = Math.max(0, earlyLosses - 1);
  }

  /** Whether several connections in a row were lost soon after they were made. */
  boolean isFlapping() {
    return earlyLosses >= SUSPECT_LOSSES;
  }

  Duration nextPause() {
    long ceiling = Math.min(FIRST_PAUSE_MILLIS << doublings, LONGEST_PAUSE_MILLIS);
    doublings = Math.min(doublings + 1, MAX_DOUBLINGS);
    return Duration.ofMillis(random.nextLong(ceiling / 2, ceiling));
  }
}

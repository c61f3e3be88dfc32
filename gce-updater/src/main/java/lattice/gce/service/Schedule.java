package lattice.gce.service;

import java.time.Duration;
import java.util.Optional;
import java.util.random.RandomGenerator;

/**
 * When the next pass is due. Jitter keeps a fleet that started together from asking together.
 *
 * @param isDefault whether nobody chose the interval, so that the source may set it
 */
public record Schedule(Duration interval, boolean isDefault, RandomGenerator random) {
  private static final Duration FIRST_RETRY = Duration.ofSeconds(30);
  private static final Duration LONGEST_BACKOFF = Duration.ofHours(1);
  private static final Duration LONGEST_ASKED_PAUSE = Duration.ofDays(1);
  private static final int MAX_DOUBLINGS = 20;
  private static final int SHORT_INTERVAL_BACKOFF = 8;
  private static final double JITTER = 0.1;

  Schedule following(Optional<Duration> asked) {
    return isDefault ? new Schedule(asked.orElse(interval), true, random) : this;
  }

  /**
   * The interval; or, after failures, a wait that doubles from 30 s up to the interval. An interval
   * under an hour backs off beyond itself, up to eightfold. It is never less than the catalog asked
   * for, up to a day.
   */
  Duration delayAfter(int failuresInARow, Duration asked) {
    long millis = interval.toMillis();
    if (failuresInARow > 0) {
      long first = Math.min(millis, FIRST_RETRY.toMillis());
      long most =
          Math.max(millis, Math.min(SHORT_INTERVAL_BACKOFF * millis, LONGEST_BACKOFF.toMillis()));
      millis = Math.min(most, first << Math.min(MAX_DOUBLINGS, failuresInARow - 1));
    }
    double jitter = random.nextDouble(1 - JITTER, 1 + JITTER);
    long least = Math.min(asked.toMillis(), LONGEST_ASKED_PAUSE.toMillis());
    return Duration.ofMillis((long) Math.max(millis * jitter, least * (jitter + JITTER)));
  }
}

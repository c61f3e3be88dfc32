package lattice.gce.hawkbit;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;

/** How often the server wants to hear from this device. */
final class Pace {
  private static final Duration SHORTEST = Duration.ofSeconds(5);
  private static final Duration LONGEST = Duration.ofDays(1);
  private static final Duration LONGEST_AT_WORK = Duration.ofMinutes(1);

  private final LongSupplier clock;

  /** The server's own default, until it has answered. */
  private Duration pollingTime = Duration.ofMinutes(5);

  Pace(LongSupplier clock) {
    this.clock = clock;
  }

  void set(Duration asked) {
    pollingTime = Collections.min(List.of(LONGEST, Collections.max(List.of(SHORTEST, asked))));
  }

  Duration pollingTime() {
    return pollingTime;
  }

  /** Answers yes once in each polling time from now, and at least once a minute. */
  BooleanSupplier ticker() {
    return new BooleanSupplier() {
      private long lastNanos = clock.getAsLong();

      @Override
      public boolean getAsBoolean() {
        long now = clock.getAsLong();
        if (now - lastNanos < Math.min(pollingTime.toNanos(), LONGEST_AT_WORK.toNanos())) {
          return false;
        }
        lastNanos = now;
        return true;
      }
    };
  }
}

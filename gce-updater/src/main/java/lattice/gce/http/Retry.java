package lattice.gce.http;

import java.io.IOException;
import java.time.Duration;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;

/** Tries again what may pass: a few times, with waits that double and are jittered. */
public record Retry(Consumer<Duration> pause, RandomGenerator random, Consumer<String> notes) {
  private static final int MAX_TRIES = 4;
  private static final int MAX_TRIES_WITH_PROGRESS = 1000;
  private static final long FIRST_WAIT_MILLIS = 400;
  private static final Duration LONGEST_WAIT = Duration.ofSeconds(30);

  /** One try. */
  @FunctionalInterface
  public interface Try<T> {
    T run() throws IOException;
  }

  /** A try that takes {@code progress} to a new high does not count as one. */
  public <T> T run(String whatFails, LongSupplier progress, Try<T> attempt) {
    long best = progress.getAsLong();
    int failures = 0;
    for (int tries = 1; ; tries++) {
      try {
        return attempt.run();
      } catch (IOException e) {
        if (Thread.currentThread().isInterrupted()) {
          throw new StoppedException();
        }
        failures = progress.getAsLong() > best ? 1 : failures + 1;
        best = Math.max(best, progress.getAsLong());
        Duration asked = e instanceof RetryLaterException later ? later.delay() : Duration.ZERO;
        if (asked.compareTo(LONGEST_WAIT) > 0) {
          throw new CatalogBusyException(whatFails + ": " + e.getMessage(), asked);
        }
        if (failures == MAX_TRIES || tries == MAX_TRIES_WITH_PROGRESS) {
          throw Kind.CATALOG.because(whatFails + " in " + tries + " tries", e);
        }
        long ceiling = FIRST_WAIT_MILLIS << (failures - 1);
        Duration wait =
            Duration.ofMillis(
                Math.max(0, asked.toMillis()) + random.nextLong(ceiling / 2, ceiling));
        notes.accept(Failure.describe(e) + "; trying again in " + Durations.format(wait));
        pause.accept(wait);
      }
    }
  }
}

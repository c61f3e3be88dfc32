package lattice.gce.http;

import java.io.IOException;
import java.time.Duration;
import java.util.function.Consumer;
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

  /** Repeats one request until it succeeds, or the tries are used up. */
  public <T> T run(String whatFails, Try<T> request) {
    Tries tries = begin(whatFails, 0);
    while (true) {
      try {
        return request.run();
      } catch (IOException e) {
        tries.failed(e, 0);
      }
    }
  }

  /** For a caller with its own loop, whose work has come as far as {@code progress}. */
  public Tries begin(String whatFails, long progress) {
    return new Tries(whatFails, progress);
  }

  /**
   * Counts the failures of one task. A try that has got further than any before starts the count
   * again.
   */
  public final class Tries {
    private final String whatFails;
    private long furthest;
    private int tries;
    private int failuresInARow;

    private Tries(String whatFails, long progress) {
      this.whatFails = whatFails;
      this.furthest = progress;
    }

    /** Returns when it is time for the next try, or fails if there is to be none. */
    public void failed(IOException cause, long progress) {
      if (Thread.currentThread().isInterrupted()) {
        throw new StoppedException();
      }
      tries++;
      failuresInARow = progress > furthest ? 1 : failuresInARow + 1;
      furthest = Math.max(furthest, progress);
      Duration asked = cause instanceof RetryLaterException later ? later.delay() : Duration.ZERO;
      if (asked.compareTo(LONGEST_WAIT) > 0) {
        throw new CatalogBusyException(whatFails + ": " + cause.getMessage(), asked);
      }
      if (failuresInARow == MAX_TRIES || tries == MAX_TRIES_WITH_PROGRESS) {
        throw Kind.CATALOG.because(whatFails + " in " + tries + " tries", cause);
      }
      long ceiling = FIRST_WAIT_MILLIS << (failuresInARow - 1);
      Duration wait =
          Duration.ofMillis(Math.max(0, asked.toMillis()) + random.nextLong(ceiling / 2, ceiling));
      notes.accept(Failure.describe(cause) + "; trying again in " + Durations.format(wait));
      pause.accept(wait);
    }
  }

  /** The catalog has asked for a pause that is longer than a pass will wait. */
  public static final class CatalogBusyException extends Failure {
    private final Duration pause;

    CatalogBusyException(String message, Duration pause) {
      super(Kind.CATALOG, message + "; it asks for a pause of " + Durations.format(pause), null);
      this.pause = pause;
    }

    public Duration pause() {
      return pause;
    }
  }

  /** The server is busy, and may have said for how long. */
  static final class RetryLaterException extends IOException {
    private final Duration delay;

    RetryLaterException(String message, Duration delay) {
      super(message);
      this.delay = delay;
    }

    Duration delay() {
      return delay;
    }
  }
}

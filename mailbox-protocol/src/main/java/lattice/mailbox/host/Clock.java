package lattice.mailbox.host;

import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** Monotonic time since the process began, unmoved by changes to the date. */
public final class Clock {
  private static final long ORIGIN = System.nanoTime();

  private Clock() {}

  public static long nowNanos() {
    return System.nanoTime() - ORIGIN;
  }

  /**
   * Call this before blaming a child process for failing. Ctrl-C reaches children too, and one may
   * end before this process has heard of it.
   */
  public static void allowForSignal() {
    pause(Duration.ofMillis(250));
  }

  /** Sleeps, or fails if the program is being stopped. */
  public static void pause(Duration duration) {
    try {
      TimeUnit.NANOSECONDS.sleep(duration.toNanos());
    } catch (InterruptedException e) {
      throw new StoppedException();
    }
  }
}

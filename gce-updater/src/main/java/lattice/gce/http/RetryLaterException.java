package lattice.gce.http;

import java.io.IOException;
import java.time.Duration;

/** The server is busy, and may have said for how long. */
final class RetryLaterException extends IOException {
  private final Duration delay;

  RetryLaterException(String message, Duration delay) {
    super(message);
    this.delay = delay;
  }

  Duration delay() {
    return delay;
  }
}

package lattice.mailbox.client;

import java.time.Duration;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;

/** The HSM did not answer in time. It may yet, so a caller can choose to wait longer. */
public final class UnreachableException extends Failure {
  private final String address;
  private final String trouble;

  /** {@code trouble} is the cause, and then the advice that fits it. */
  public UnreachableException(String address, String trouble, Duration wait) {
    super(
        Kind.HSM,
        "cannot reach the HSM at %s after %s: %s"
            .formatted(address, Durations.format(wait), trouble),
        null);
    this.address = address;
    this.trouble = trouble;
  }

  public String address() {
    return address;
  }

  public String trouble() {
    return trouble;
  }

  /** The same failure, at the end of a longer wait. */
  public UnreachableException after(Duration wait) {
    return new UnreachableException(address, trouble, wait);
  }

  /** What to tell someone while the wait goes on. */
  public String waitingNote(Duration wait) {
    return "waiting up to %s for the HSM at %s: %s"
        .formatted(Durations.format(wait), address, trouble);
  }
}

package lattice.mailbox.release;

import static java.util.Objects.requireNonNull;

/** A release or a catalog lacks the signatures that it needs. The message says what it lacks. */
public final class UntrustedException extends Exception {
  public UntrustedException(String message) {
    super(message);
  }

  @Override
  public String getMessage() {
    return requireNonNull(super.getMessage());
  }
}

package lattice.mailbox.bytes;

import static java.util.Objects.requireNonNull;

/** Input from outside does not have the form that it must have. The message says how. */
public final class MalformedException extends RuntimeException {
  public MalformedException(String message) {
    super(message);
  }

  @Override
  public String getMessage() {
    return requireNonNull(super.getMessage());
  }
}

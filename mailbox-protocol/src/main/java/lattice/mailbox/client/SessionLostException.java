package lattice.mailbox.client;

/** The session ended before the reply came, so the request may or may not have run. */
public final class SessionLostException extends Exception {
  SessionLostException(String reason) {
    super(reason);
  }
}

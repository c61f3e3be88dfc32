package lattice.mailbox.host;

/** The thread was interrupted, because the program has been asked to stop. */
public final class StoppedException extends RuntimeException {
  public StoppedException() {
    super("stopped by a signal");
  }
}

package lattice.mailbox.host;

/** The thread was interrupted, because the program has been asked to stop. */
public final class StoppedException extends RuntimeException {
  public StoppedException() {
    super("stopped by a signal");
  }

  /**
   * Whether a stop is behind this exception. A stop can surface as any failure, since it closes the
   * file in use. This clears the thread's interrupt, so that cleaning up can use files again.
   */
  public static boolean isBehind(Throwable thrown) {
    return Thread.interrupted() || thrown instanceof StoppedException;
  }
}

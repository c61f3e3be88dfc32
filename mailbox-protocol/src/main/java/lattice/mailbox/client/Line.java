package lattice.mailbox.client;

import java.io.IOException;

/**
 * The port and the clock under a {@link Mailbox}: real ones, or a simulation's. Callers hold this
 * object's monitor, and {@link #await} gives it up while it waits.
 */
public interface Line extends AutoCloseable {
  /** Monotonic time. */
  long nowNanos();

  /** Opens the port, unless it is open. An IOException names a cause that may pass. */
  void open() throws IOException;

  /** The bytes that have come, without waiting. Fails once the port has gone. */
  byte[] read() throws IOException;

  void write(byte[] bytes);

  /** Returns when there is something to read, or by the deadline. */
  void await(long deadlineNanos);

  /** Closes the port. It can be opened again. */
  @Override
  void close();
}

package lattice.mailbox.transport;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.function.Consumer;
import lattice.mailbox.host.Threads;

/**
 * Gives a blocking port a thread for each direction. A peer that stops reading then hangs only the
 * writing thread, and protocol timers never depend on a read's timeout.
 */
public final class PortPump implements AutoCloseable {
  private static final int READ_BYTES = 16 * 1024;
  private static final int MAX_QUEUED_BYTES = 256 * 1024;
  private static final Duration DRAIN_LIMIT = Duration.ofMillis(200);

  private final Port port;
  private final ByteArrayOutputStream queued = new ByteArrayOutputStream();
  private final Thread writer;
  private volatile boolean closing;

  /** Starts the threads. The reading one calls {@code onBytes}, and {@code onEnd} last. */
  public PortPump(Port port, Consumer<byte[]> onBytes, Runnable onEnd) {
    this.port = port;
    this.writer = Threads.start("port writer", this::writeAll);
    Threads.start("port reader", () -> readAll(onBytes, onEnd));
  }

  public boolean isOpen() {
    return !closing;
  }

  /** Never waits. What overflows the queue is lost, as it would be in a UART. */
  public synchronized void write(byte[] bytes) {
    if (bytes.length > 0 && queued.size() < MAX_QUEUED_BYTES) {
      queued.writeBytes(bytes);
      notifyAll();
    }
  }

  /** Lets queued bytes leave, for a moment, and closes the port. */
  @Override
  public void close() {
    synchronized (this) {
      closing = true;
      notifyAll();
    }
    Threads.join(writer, DRAIN_LIMIT);
    Threads.join(Threads.start("port closer", this::closePort), DRAIN_LIMIT);
  }

  private void readAll(Consumer<byte[]> onBytes, Runnable onEnd) {
    byte[] buffer = new byte[READ_BYTES];
    try {
      for (int count = 0; !closing && count >= 0; count = port.read(buffer)) {
        if (count > 0) {
          onBytes.accept(Arrays.copyOf(buffer, count));
        }
      }
    } catch (IOException e) {
      // A failed port has ended like any other.
    }
    if (!closing) {
      close();
    }
    onEnd.run();
  }

  private void writeAll() {
    try {
      for (byte[] bytes = nextToWrite(); bytes.length > 0; bytes = nextToWrite()) {
        port.write(bytes);
      }
    } catch (IOException | InterruptedException e) {
      closePort(); // which ends the reader too
    }
  }

  private synchronized byte[] nextToWrite() throws InterruptedException {
    while (queued.size() == 0 && !closing) {
      wait();
    }
    byte[] bytes = queued.toByteArray();
    queued.reset();
    return bytes;
  }

  private void closePort() {
    try {
      port.close();
    } catch (IOException e) {
      // It is of no further use either way.
    }
  }
}

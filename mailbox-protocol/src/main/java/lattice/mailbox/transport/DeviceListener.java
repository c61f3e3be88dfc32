package lattice.mailbox.transport;

import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Yields one device at a time, and opens it anew when the last one has closed. */
final class DeviceListener implements Listener {
  @FunctionalInterface
  interface Opener {
    Port open() throws IOException;
  }

  private final Opener opener;
  private final Optional<MailboxAddress> peerAddress;
  private final Semaphore free = new Semaphore(1);

  /** Opened at once, so that a bad address fails at the start. */
  private @Nullable Port first;

  private volatile boolean closed;

  DeviceListener(Opener opener, Optional<MailboxAddress> peerAddress) throws IOException {
    this.opener = opener;
    this.peerAddress = peerAddress;
    this.first = opener.open();
  }

  @Override
  public Port accept() throws IOException {
    free.acquireUninterruptibly();
    try {
      return new Lent(take());
    } catch (IOException | RuntimeException e) {
      free.release();
      throw e;
    }
  }

  @Override
  public Optional<MailboxAddress> peerAddress() {
    return peerAddress;
  }

  @Override
  public synchronized void close() throws IOException {
    closed = true;
    if (first != null) {
      first.close();
    }
  }

  private synchronized Port take() throws IOException {
    if (closed) {
      throw new ClosedChannelException();
    }
    Port port = first == null ? opener.open() : first;
    first = null;
    return port;
  }

  private final class Lent implements Port {
    private final Port port;
    private final AtomicBoolean returned = new AtomicBoolean();

    Lent(Port port) {
      this.port = port;
    }

    @Override
    public int read(byte[] into) throws IOException {
      return port.read(into);
    }

    @Override
    public void write(byte[] bytes) throws IOException {
      port.write(bytes);
    }

    @Override
    public void close() throws IOException {
      if (!returned.getAndSet(true)) {
        try {
          port.close();
        } finally {
          free.release();
        }
      }
    }
  }
}

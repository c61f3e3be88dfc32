package lattice.hsm.host;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Optional;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Home;
import lattice.mailbox.host.OwnFile;
import lattice.mailbox.host.Threads;
import lattice.mailbox.transport.HostAndPort;
import lattice.mailbox.transport.Listener;
import lattice.mailbox.transport.MailboxAddress;
import lattice.mailbox.transport.Port;
import lattice.mailbox.transport.PortPump;
import org.jspecify.annotations.Nullable;

/** The HSM's end of the mailbox. It accepts one connection at a time, and a fault can unplug it. */
final class Connector implements Closeable {
  private static final Duration REOPEN_PAUSE = Duration.ofMillis(250);

  /** A client that has sent nothing for this long may be dead, so a new client replaces it. */
  private static final long IDLE_LIMIT_NANOS = Duration.ofSeconds(3).toNanos();

  private final Listener listener;
  private final MailboxAddress address;
  private final @Nullable OwnFile addressFile;
  private final EventLoop loop;
  private @Nullable PortPump pump;
  private volatile long lastReceivedNanos;
  private boolean plugged = true;
  private boolean closed;

  private Connector(MailboxAddress address, Home home, EventLoop loop) throws IOException {
    this.listener = address.listen();
    this.address = listener.peerAddress().orElse(address);
    this.loop = loop;
    Files.deleteIfExists(home.mailboxAddressFile());
    boolean needsAddressFile =
        listener.peerAddress().isPresent() && !address.equals(standardAddress(home));
    addressFile =
        needsAddressFile ? OwnFile.write(home.mailboxAddressFile(), this.address + "\n") : null;
    Threads.start("connector", this::acceptAll);
  }

  /**
   * Listens on the given address. The default is a pty, or a loopback port on a system that has no
   * ptys.
   */
  static Connector open(Home home, Optional<MailboxAddress> named, EventLoop loop) {
    MailboxAddress address = named.orElse(standardAddress(home));
    try {
      return new Connector(address, home, loop);
    } catch (IOException e) {
      if (named.isPresent()) {
        throw Kind.HSM.because("cannot listen on " + address, e);
      }
      var loopback = new MailboxAddress.Tcp(new HostAndPort(HostAndPort.LOOPBACK, 0));
      return open(home, Optional.of(loopback), loop);
    }
  }

  MailboxAddress address() {
    return address;
  }

  synchronized void write(byte[] bytes) {
    if (pump != null) {
      pump.write(bytes);
    }
  }

  synchronized void setPlugged(boolean now) {
    if (plugged != now) {
      plugged = now;
      if (!plugged && pump != null) {
        pump.close();
      }
      notifyAll();
    }
  }

  @Override
  public synchronized void close() throws IOException {
    closed = true;
    // The listener closes first. Otherwise it would reopen the port as soon as that is closed.
    listener.close();
    setPlugged(false);
    if (addressFile != null) {
      addressFile.close();
    }
  }

  private static MailboxAddress standardAddress(Home home) {
    return new MailboxAddress.Pty(home.mailboxLink());
  }

  private void acceptAll() {
    while (awaitPlugged()) {
      try {
        adopt(listener.accept());
      } catch (IOException | Failure e) {
        // A serial device that was unplugged may come back.
        Clock.pause(REOPEN_PAUSE);
      }
    }
  }

  private synchronized boolean awaitPlugged() {
    try {
      while (!plugged && !closed) {
        wait();
      }
      return !closed;
    } catch (InterruptedException e) {
      return false;
    }
  }

  private synchronized void adopt(Port port) throws IOException {
    boolean taken =
        pump != null && pump.isOpen() && Clock.nowNanos() - lastReceivedNanos < IDLE_LIMIT_NANOS;
    if (!plugged || taken) {
      port.close();
      return;
    }
    if (pump != null) {
      pump.close();
    }
    lastReceivedNanos = Clock.nowNanos();
    pump = new PortPump(port, this::receive, () -> {});
  }

  private void receive(byte[] bytes) {
    lastReceivedNanos = Clock.nowNanos();
    loop.receive(bytes);
  }
}

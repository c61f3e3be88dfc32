package lattice.tools.wire;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Threads;
import lattice.mailbox.transport.MailboxAddress;
import lattice.mailbox.transport.PortPump;
import org.jspecify.annotations.Nullable;

/** The connection to the chip's port. It reconnects whenever the port has closed. */
final class ChipPort {
  private static final Duration RECONNECT_PAUSE = Duration.ofMillis(100);

  private final MailboxAddress address;
  private final Consumer<String> notes;
  private final Semaphore disconnected = new Semaphore(0);
  private volatile @Nullable PortPump pump;
  private String lastNote = "";

  ChipPort(MailboxAddress address, Consumer<String> notes) {
    this.address = address;
    this.notes = notes;
  }

  /**
   * Fails if the address is invalid. If the chip is only absent, it keeps trying in the background.
   */
  void open(Consumer<byte[]> onBytes) {
    connect(onBytes);
    Threads.start("chip port", () -> reconnectForever(onBytes));
  }

  /** Bytes that are written while the port is closed are dropped. */
  void write(byte[] bytes) {
    PortPump current = pump;
    if (current != null && current.isOpen()) {
      current.write(bytes);
    }
  }

  private void reconnectForever(Consumer<byte[]> onBytes) {
    while (true) {
      disconnected.acquireUninterruptibly();
      Clock.pause(RECONNECT_PAUSE);
      try {
        connect(onBytes);
      } catch (Failure e) {
        onConnectFailure(e);
      }
    }
  }

  private void connect(Consumer<byte[]> onBytes) {
    try {
      pump = new PortPump(address.connect(), onBytes, disconnected::release);
      note("connected to the chip on " + address);
    } catch (IOException e) {
      onConnectFailure(e);
    }
  }

  private void onConnectFailure(Exception cause) {
    note("waiting for the chip on " + address + ": " + Failure.describe(cause));
    disconnected.release();
  }

  private void note(String text) {
    if (!text.equals(lastNote)) {
      lastNote = text;
      notes.accept(text);
    }
  }
}

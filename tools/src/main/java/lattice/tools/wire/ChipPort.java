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

/** The port of a chip, which it opens again whenever that has gone away. */
final class ChipPort {
  private static final Duration REDIAL_PAUSE = Duration.ofMillis(100);

  private final MailboxAddress address;
  private final Consumer<String> notes;
  private final Semaphore down = new Semaphore(0);
  private volatile @Nullable PortPump pump;
  private String lastNote = "";

  ChipPort(MailboxAddress address, Consumer<String> notes) {
    this.address = address;
    this.notes = notes;
  }

  /** Fails if the address can never work. A chip that is only absent is waited for. */
  void open(Consumer<byte[]> onBytes) {
    dial(onBytes);
    Threads.start("chip port", () -> redialAll(onBytes));
  }

  /** While the chip is away, what is sent to it is lost. */
  void write(byte[] bytes) {
    PortPump current = pump;
    if (current != null && current.isOpen()) {
      current.write(bytes);
    }
  }

  private void redialAll(Consumer<byte[]> onBytes) {
    while (true) {
      down.acquireUninterruptibly();
      Clock.pause(REDIAL_PAUSE);
      try {
        dial(onBytes);
      } catch (Failure e) {
        missed(e);
      }
    }
  }

  private void dial(Consumer<byte[]> onBytes) {
    try {
      pump = new PortPump(address.connect(), onBytes, down::release);
      note("connected to the chip on " + address);
    } catch (IOException e) {
      missed(e);
    }
  }

  private void missed(Exception cause) {
    note("waiting for the chip on " + address + ": " + Failure.describe(cause));
    down.release();
  }

  private void note(String text) {
    if (!text.equals(lastNote)) {
      lastNote = text;
      notes.accept(text);
    }
  }
}

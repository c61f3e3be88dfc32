package lattice.mailbox.client;

import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.transport.MailboxAddress;
import lattice.mailbox.transport.PortPump;
import org.jspecify.annotations.Nullable;

/** A real port, looked up anew each time that it opens, since it may have moved. */
public final class PortLine implements Line {
  private static final int MAX_UNREAD_BYTES = 256 * 1024;

  private final Supplier<MailboxAddress> address;
  private ByteArrayOutputStream unread = new ByteArrayOutputStream();
  private @Nullable PortPump pump;

  public PortLine(Supplier<MailboxAddress> address) {
    this.address = address;
  }

  @Override
  public long nowNanos() {
    return Clock.nowNanos();
  }

  @Override
  public void open() throws IOException {
    if (pump == null) {
      var input = new ByteArrayOutputStream();
      pump = new PortPump(address.get().connect(), b -> arrive(input, b), this::wakeAll);
      unread = input;
    }
  }

  @Override
  public byte[] read() throws IOException {
    byte[] bytes = unread.toByteArray();
    unread.reset();
    if (bytes.length == 0 && (pump == null || !pump.isOpen())) {
      pump = null;
      throw new EOFException("the port went away");
    }
    return bytes;
  }

  @Override
  public void write(byte[] bytes) {
    if (pump != null) {
      pump.write(bytes);
    }
  }

  @Override
  public void await(long deadlineNanos) {
    try {
      if (unread.size() == 0 || pump == null) {
        TimeUnit.NANOSECONDS.timedWait(this, deadlineNanos - nowNanos());
      }
    } catch (InterruptedException e) {
      throw new StoppedException();
    }
  }

  @Override
  public void close() {
    if (pump != null) {
      pump.close();
      pump = null;
    }
  }

  @Override
  public String toString() {
    return address.get().toString();
  }

  private synchronized void arrive(ByteArrayOutputStream input, byte[] bytes) {
    if (input.size() < MAX_UNREAD_BYTES) {
      input.writeBytes(bytes);
      notifyAll();
    }
  }

  private synchronized void wakeAll() {
    notifyAll();
  }
}

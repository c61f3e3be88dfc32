package lattice.hsm.host;

import java.util.Optional;
import java.util.function.Consumer;
import lattice.hsm.wire.Tracer;
import lattice.hsm.wire.WiredChip;
import lattice.mailbox.cli.Signals;
import lattice.mailbox.host.CommandSocket;
import lattice.mailbox.host.Home;
import lattice.mailbox.terminal.Terminal;
import lattice.mailbox.transport.MailboxAddress;

/** Serves a chip on a home's mailbox and debug port, where the other programs look for the HSM. */
public final class ChipServer {
  private final EventLoop loop;
  private final DebugPort debugPort;

  public ChipServer(WiredChip chip, Tracer tracer) {
    loop = new EventLoop(chip);
    debugPort = new DebugPort(loop, tracer, new WatchReporter(tracer));
  }

  /** Runs the work on the chip's thread, between two of its steps. */
  public void post(Runnable work) {
    loop.post(work);
  }

  void attachKeyboard(Terminal terminal) {
    Keyboard.attach(debugPort, terminal);
  }

  /**
   * Passes the mailbox's address to {@code ready}, and runs until the process ends. The caller must
   * hold the lock on the home's HSM folder.
   */
  public void run(Home home, Optional<MailboxAddress> named, Consumer<MailboxAddress> ready) {
    Connector connector = Connector.open(home, named, loop);
    Signals.closeAtExit(connector);
    Signals.closeAtExit(CommandSocket.serve(home.debugSocket(), debugPort));
    loop.run(connector, () -> ready.accept(connector.address()));
  }
}

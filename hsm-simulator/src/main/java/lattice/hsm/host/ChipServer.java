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

/** Puts a chip where the programs of a home look for their HSM: on its mailbox and debug port. */
public final class ChipServer {
  private final EventLoop loop;
  private final DebugPort debugPort;

  public ChipServer(WiredChip chip, Tracer tracer) {
    loop = new EventLoop(chip);
    debugPort = new DebugPort(loop, tracer, new WatchReporter(tracer));
  }

  /** Has work done on the target's thread, in turn with its steps. */
  public void post(Runnable work) {
    loop.post(work);
  }

  void attachKeyboard(Terminal terminal) {
    Keyboard.attach(debugPort, terminal);
  }

  /** Tells where it listens, and runs until the process ends. Hold the home's HSM folder first. */
  public void run(Home home, Optional<MailboxAddress> named, Consumer<MailboxAddress> ready) {
    Connector connector = Connector.open(home, named, loop);
    Signals.closeAtExit(connector);
    Signals.closeAtExit(CommandSocket.serve(home.debugSocket(), debugPort));
    loop.run(connector, () -> ready.accept(connector.address()));
  }
}

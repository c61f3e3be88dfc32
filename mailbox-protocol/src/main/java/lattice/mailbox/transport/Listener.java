package lattice.mailbox.transport;

import java.io.Closeable;
import java.io.IOException;
import java.util.Optional;

/** The HSM's side of an address, which yields a port for each connection. */
public interface Listener extends Closeable {
  /** Waits for the next port. A serial device or a pty yields one when its last has closed. */
  Port accept() throws IOException;

  /** The address at which the GCE finds it, if this end can know that. */
  Optional<MailboxAddress> peerAddress();
}

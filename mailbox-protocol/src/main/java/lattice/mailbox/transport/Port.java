package lattice.mailbox.transport;

import java.io.Closeable;
import java.io.IOException;

/** An open byte pipe. Its calls block, and {@link #close} from another thread ends them. */
public interface Port extends Closeable {
  /** How many bytes came, which may be none; or -1 once the other end or the device is gone. */
  int read(byte[] into) throws IOException;

  void write(byte[] bytes) throws IOException;
}

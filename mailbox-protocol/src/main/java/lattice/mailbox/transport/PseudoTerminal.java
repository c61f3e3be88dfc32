package lattice.mailbox.transport;

import com.sun.jna.LastErrorException;
import com.sun.jna.Library;
import com.sun.jna.Native;
import com.sun.jna.NativeLong;
import com.sun.jna.Platform;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.ClosedChannelException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import lattice.mailbox.host.Failure.Kind;

/** The master side of a pty, whose other side is a serial port to anyone who follows the link. */
final class PseudoTerminal implements Port {
  private static final int O_RDWR = 2;
  private static final int O_NOCTTY = Platform.isMac() ? 0x20000 : 0x100;
  private static final int O_NONBLOCK = Platform.isMac() ? 0x4 : 0x800;
  private static final short POLLIN = 1;
  private static final short POLLOUT = 4;
  private static final int POLLFD_BYTES = 8;
  private static final int TERMIOS_BYTES = 256;

  /** Closing does not wake a poll, so each one ends now and then. */
  private static final int POLL_MILLIS = 500;

  /** The C library. */
  interface C extends Library {
    int posix_openpt(int flags) throws LastErrorException;

    int grantpt(int fd) throws LastErrorException;

    int unlockpt(int fd) throws LastErrorException;

    String ptsname(int fd);

    int open(String path, int flags) throws LastErrorException;

    int tcgetattr(int fd, byte[] termios) throws LastErrorException;

    void cfmakeraw(byte[] termios);

    int tcsetattr(int fd, int when, byte[] termios) throws LastErrorException;

    int poll(byte[] fds, NativeLong count, int timeoutMillis);

    NativeLong read(int fd, byte[] into, NativeLong count);

    NativeLong write(int fd, byte[] from, NativeLong count);

    int close(int fd);
  }

  private final C c;
  private final Path link;
  private final int master;

  /** Held open, so that the pty outlives each user of the port. */
  private final int slave;

  private boolean closed;

  private PseudoTerminal(C c, Path link) {
    this.c = c;
    this.link = link;
    master = c.posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
    c.grantpt(master);
    c.unlockpt(master);
    slave = c.open(c.ptsname(master), O_RDWR | O_NOCTTY);
    byte[] termios = new byte[TERMIOS_BYTES];
    c.tcgetattr(slave, termios);
    c.cfmakeraw(termios);
    c.tcsetattr(slave, 0, termios);
  }

  static PseudoTerminal open(Path link) throws IOException {
    if (Files.exists(link) && (!Files.isSymbolicLink(link) || leadsToLiveSimulator(link))) {
      throw Kind.HSM.because("cannot make the mailbox link " + link + ": the name is taken");
    }
    PseudoTerminal pty;
    try {
      pty = new PseudoTerminal(Native.load(Platform.C_LIBRARY_NAME, C.class), link);
    } catch (LastErrorException | LinkageError e) {
      throw new IOException("this system gives no pty", e);
    }
    try {
      Files.deleteIfExists(link);
      Files.createSymbolicLink(link, pty.target());
      return pty;
    } catch (IOException e) {
      pty.close();
      throw e;
    }
  }

  @Override
  public int read(byte[] into) {
    await(POLLIN);
    synchronized (this) {
      return closed
          ? -1
          : Math.max(0, c.read(master, into, new NativeLong(into.length)).intValue());
    }
  }

  @Override
  public void write(byte[] bytes) throws IOException {
    byte[] rest = bytes;
    while (rest.length > 0) {
      await(POLLOUT);
      synchronized (this) {
        if (closed) {
          throw new ClosedChannelException();
        }
        int written = c.write(master, rest, new NativeLong(rest.length)).intValue();
        rest = Arrays.copyOfRange(rest, Math.max(0, written), rest.length);
      }
    }
  }

  @Override
  public synchronized void close() throws IOException {
    if (!closed) {
      closed = true;
      try {
        // A home that was deleted and made again has another simulator's link under this name.
        if (Files.isSymbolicLink(link) && Files.readSymbolicLink(link).equals(target())) {
          Files.deleteIfExists(link);
        }
      } finally {
        c.close(slave);
        c.close(master);
      }
    }
  }

  /**
   * On Linux the link goes through this process's own descriptor. A killed simulator's link then
   * leads nowhere, and never to a terminal that has since been given the same number.
   */
  private Path target() {
    Path own = Path.of("/proc/" + ProcessHandle.current().pid() + "/fd/" + slave);
    return Files.exists(own) ? own : Path.of(c.ptsname(master));
  }

  private static boolean leadsToLiveSimulator(Path link) throws IOException {
    return Files.readSymbolicLink(link).startsWith("/proc")
        && link.toRealPath().startsWith("/dev/pts");
  }

  private void await(short event) {
    ByteBuffer fds = ByteBuffer.wrap(new byte[POLLFD_BYTES]);
    byte[] pollfd = new byte[POLLFD_BYTES];
    fds.order(ByteOrder.nativeOrder()).putInt(master).putShort(event).get(0, pollfd);
    c.poll(pollfd, new NativeLong(1), POLL_MILLIS);
  }
}

package lattice.mailbox.transport;

import java.io.IOException;
import java.net.ConnectException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.UnixSockets;

/** Where the mailbox is. */
public sealed interface MailboxAddress {
  int DEFAULT_BAUD = 115_200;

  /**
   * Opens the GCE's end.
   *
   * @throws IOException for a cause that may pass; any other is a {@code Failure}
   */
  Port connect() throws IOException;

  /** Opens the HSM's end. */
  Listener listen() throws IOException;

  /** A pty that the simulator makes, and links to from this path. */
  record Pty(Path link) implements MailboxAddress {
    @Override
    public Port connect() throws IOException {
      return SerialDevice.open(link.toString(), DEFAULT_BAUD, PortException.START_SIMULATOR);
    }

    @Override
    public Listener listen() throws IOException {
      return new DeviceListener(() -> PseudoTerminal.open(link), Optional.of(this));
    }

    @Override
    public String toString() {
      return "pty:" + link;
    }
  }

  /** A serial port, 8N1 with no flow control. */
  record Serial(String device, int baud) implements MailboxAddress {
    @Override
    public Port connect() throws IOException {
      String advice =
          "check --mailbox, and that the device is plugged in"
              + (device.matches("/dev/tty(USB|ACM)\\d+")
                  ? "; a USB port can come back under another number, so name it under /dev/serial/by-id"
                  : "");
      SerialDevice port = SerialDevice.open(device, baud, advice);
      port.ignoreBreaks();
      return port;
    }

    @Override
    public Listener listen() throws IOException {
      return new DeviceListener(this::connect, Optional.empty());
    }

    @Override
    public String toString() {
      return "serial:" + device + (baud == DEFAULT_BAUD ? "" : "@" + baud);
    }
  }

  record Tcp(HostAndPort at) implements MailboxAddress {
    @Override
    public Port connect() throws IOException {
      try {
        return SocketPort.connect(at.resolve());
      } catch (IOException e) {
        throw new PortException(
            Failure.describe(e),
            e instanceof ConnectException
                ? PortException.START_SIMULATOR
                : "check --mailbox, and the network");
      }
    }

    @Override
    public Listener listen() throws IOException {
      return SocketListener.on(at);
    }

    @Override
    public String toString() {
      return "tcp:" + at;
    }
  }

  record Unix(Path socket) implements MailboxAddress {
    @Override
    public Port connect() throws IOException {
      try {
        return new SocketPort(UnixSockets.connect(socket));
      } catch (IOException e) {
        throw new PortException(
            Failure.describe(e),
            Files.notExists(socket) || Files.isWritable(socket)
                ? PortException.START_SIMULATOR
                : "run as the user who owns the socket");
      }
    }

    @Override
    public Listener listen() throws IOException {
      return SocketListener.on(socket);
    }

    @Override
    public String toString() {
      return "unix:" + socket;
    }
  }

  static MailboxAddress parse(String text) {
    Matcher parts = Pattern.compile("(?:([a-zA-Z]{2,}):)?(.*)", Pattern.DOTALL).matcher(text);
    String rest = parts.matches() ? parts.group(2) : "";
    String scheme = rest.isEmpty() ? "" : Objects.requireNonNullElse(parts.group(1), "serial");
    return switch (scheme.toLowerCase(Locale.ROOT)) {
      case "pty" -> new Pty(absolute(rest));
      case "serial" -> parseSerial(rest);
      case "tcp" -> new Tcp(HostAndPort.parse(rest));
      case "unix" -> new Unix(absolute(rest));
      default ->
          throw new MalformedException(
              "'%s' is not a mailbox address: pty:LINK, serial:DEVICE[@BAUD], tcp:HOST:PORT or unix:PATH"
                  .formatted(text));
    };
  }

  private static Serial parseSerial(String text) {
    int at = text.lastIndexOf('@');
    boolean hasBaud = at > text.lastIndexOf('/');
    String device = hasBaud ? text.substring(0, at) : text;
    String baud = hasBaud ? text.substring(at + 1) : String.valueOf(DEFAULT_BAUD);
    if (!baud.matches("[1-9]\\d{1,7}")) {
      throw new MalformedException("'" + baud + "' is not a baud rate");
    }
    String name = SerialDevice.isComPort(device) ? device : absolute(device).toString();
    return new Serial(name, Integer.parseInt(baud));
  }

  private static Path absolute(String path) {
    return Path.of(path).toAbsolutePath().normalize();
  }
}

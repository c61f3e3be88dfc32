package lattice.mailbox.transport;

import com.fazecast.jSerialComm.SerialPort;
import com.fazecast.jSerialComm.SerialPortInvalidPortException;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure.Kind;

/** A serial port, through jSerialComm. */
final class SerialDevice implements Port {
  private static final int DATA_BITS = 8;

  /** Closing does not wake a reader, so reads return now and then. No protocol timer uses this. */
  private static final int READ_TIMEOUT_MILLIS = 500;

  /** Closing discards queued bytes, so the last acknowledgement gets time to leave. */
  private static final Duration LINGER = Duration.ofMillis(5);

  private static final int DEFAULT_QUEUE_BYTES = 4096;
  private static final Duration STTY_LIMIT = Duration.ofSeconds(2);

  private static final int EPERM = 1;
  private static final int EAGAIN = 11;
  private static final int EACCES = 13;
  private static final int EBUSY = 16;

  private final SerialPort port;

  private SerialDevice(SerialPort port) {
    this.port = port;
  }

  static boolean isComPort(String name) {
    return name.matches("(?i)COM\\d{1,3}");
  }

  /**
   * While udev sets a port up, it is absent, then forbidden, then perhaps held by a prober. So all
   * of these are causes that may pass.
   */
  static SerialDevice open(String device, int baud, String adviceIfAbsent) throws IOException {
    SerialPort port;
    try {
      port = lookUp(isComPort(device) ? device : resolve(Path.of(device)));
    } catch (NoSuchFileException | SerialPortInvalidPortException e) {
      boolean dangles = Files.isSymbolicLink(Path.of(device));
      throw new PortException(
          dangles ? "the link leads nowhere" : "there is no such port", adviceIfAbsent);
    } catch (AccessDeniedException e) {
      throw whyNot(EACCES);
    }
    // DTR and RTS stay raised, as Linux sets them on opening: to lower them would make a pulse.
    port.disableRs485ModeControl();
    port.setComPortParameters(baud, DATA_BITS, SerialPort.ONE_STOP_BIT, SerialPort.NO_PARITY);
    // Not TIMEOUT_WRITE_BLOCKING: it drains the UART after each write, which leaves gaps on the
    // line.
    port.setComPortTimeouts(SerialPort.TIMEOUT_READ_SEMI_BLOCKING, READ_TIMEOUT_MILLIS, 0);
    int queueBytes = fifoBytesOf(port);
    if (!port.openPort(0, queueBytes, queueBytes)) {
      throw whyNot(port.getLastErrorCode());
    }
    return new SerialDevice(port);
  }

  /**
   * jSerialComm sets BRKINT, under which a line break, as from a chip's reset, flushes both queues.
   */
  void ignoreBreaks() {
    try {
      Process stty =
          new ProcessBuilder("stty", "-F", port.getSystemPortPath(), "-brkint", "ignbrk")
              .redirectErrorStream(true)
              .redirectOutput(ProcessBuilder.Redirect.DISCARD)
              .start();
      stty.waitFor(STTY_LIMIT.toMillis(), TimeUnit.MILLISECONDS);
      stty.destroyForcibly();
    } catch (IOException e) {
      // Without stty, a break costs a retransmission.
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  @Override
  public int read(byte[] into) {
    return port.readBytes(into, into.length);
  }

  @Override
  public void write(byte[] bytes) throws IOException {
    // A driver may take only a part, as it does when a signal comes.
    for (int from = 0; from < bytes.length; ) {
      int written = port.writeBytes(bytes, bytes.length - from, from);
      if (written <= 0) {
        throw new IOException("the port does not take bytes");
      }
      from += written;
    }
  }

  @Override
  public void close() {
    Clock.pause(LINGER);
    port.closePort();
  }

  /** Checks the path first, since jSerialComm would take a missing one for a name under /dev. */
  private static String resolve(Path path) throws IOException {
    Path device = path.toRealPath();
    if (!Files.readAttributes(device, BasicFileAttributes.class).isOther()) {
      throw Kind.HSM.because(path + " is a plain file or a folder, not a serial port");
    }
    return device.toString();
  }

  /**
   * Run as root, jSerialComm stores its queue's size as the UART's FIFO size, and some drivers then
   * overrun.
   */
  private static int fifoBytesOf(SerialPort port) {
    try {
      Path size = Path.of("/sys/class/tty", port.getSystemPortName(), "xmit_fifo_size");
      int bytes = Integer.parseInt(Files.readString(size).strip());
      return bytes > 0 ? bytes : DEFAULT_QUEUE_BYTES;
    } catch (IOException | NumberFormatException e) {
      return DEFAULT_QUEUE_BYTES; // it is no UART, so it has no such setting
    }
  }

  private static SerialPort lookUp(String device) throws IOException {
    try {
      SerialLibrary.load();
      return SerialPort.getCommPort(device);
    } catch (IOException e) {
      throw Kind.STORAGE.because("cannot unpack the serial port library", e);
    } catch (LinkageError e) {
      throw Kind.HSM.because(
          "the serial port library does not load on this system (%s); use a tcp: or unix: mailbox"
              .formatted(System.getProperty("os.arch")));
    }
  }

  private static PortException whyNot(int error) {
    return switch (error) {
      case EAGAIN, EBUSY ->
          new PortException(
              "the port is in use by another process",
              "stop that one, or give its --home if it is a gce-updater or a wire");
      case EACCES, EPERM ->
          new PortException(
              "permission denied", "give this user the port, as a rule by the group dialout");
      default ->
          new PortException(
              "it does not open as a serial port (system error " + error + ")",
              "check the device and the baud rate in --mailbox");
    };
  }
}

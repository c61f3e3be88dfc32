package lattice.mailbox.transport;

import com.fazecast.jSerialComm.SerialPort;
import com.fazecast.jSerialComm.SerialPortInvalidPortException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Duration;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure.Kind;

/** A serial port, through jSerialComm. */
final class SerialDevice implements Port {
  private static final int DATA_BITS = 8;

  /** Closing does not wake a reader, so reads return now and then. No protocol timer uses this. */
  private static final int READ_TIMEOUT_MILLIS = 500;

  /** Closing discards queued bytes, so the last acknowledgement gets time to leave. */
  private static final Duration LINGER = Duration.ofMillis(5);

  private static final int EAGAIN = 11;
  private static final int EBUSY = 16;

  private final SerialPort port;

  private SerialDevice(SerialPort port) {
    this.port = port;
  }

  static boolean isComPort(String name) {
    return name.matches("(?i)COM\\d{1,3}");
  }

  static SerialDevice open(String device, int baud) throws IOException {
    SerialPort port = lookUp(isComPort(device) ? device : resolve(Path.of(device)));
    port.setComPortParameters(baud, DATA_BITS, SerialPort.ONE_STOP_BIT, SerialPort.NO_PARITY);
    // Not TIMEOUT_WRITE_BLOCKING: it drains the UART after each write, which leaves gaps on the
    // line.
    port.setComPortTimeouts(SerialPort.TIMEOUT_READ_SEMI_BLOCKING, READ_TIMEOUT_MILLIS, 0);
    if (!port.openPort(0)) {
      int error = port.getLastErrorCode();
      throw new IOException(
          error == EAGAIN || error == EBUSY
              ? "the port is in use by another process"
              : "it does not open as a serial port (system error " + error + ")");
    }
    return new SerialDevice(port);
  }

  @Override
  public int read(byte[] into) {
    return port.readBytes(into, into.length);
  }

  @Override
  public void write(byte[] bytes) throws IOException {
    if (port.writeBytes(bytes, bytes.length) != bytes.length) {
      throw new IOException("the port does not take bytes");
    }
  }

  @Override
  public void close() {
    Clock.pause(LINGER);
    port.closePort();
  }

  /** Checks the path first, since jSerialComm would take a missing one for a name under /dev. */
  private static String resolve(Path path) throws IOException {
    Path device;
    try {
      device = path.toRealPath();
    } catch (NoSuchFileException e) {
      throw new IOException(
          Files.isSymbolicLink(path) ? "the link leads nowhere" : "there is no such port", e);
    }
    if (!Files.readAttributes(device, BasicFileAttributes.class).isOther()) {
      throw Kind.HSM.because(path + " is a plain file or a folder, not a serial port");
    }
    if (!Files.isReadable(device) || !Files.isWritable(device)) {
      throw Kind.HSM.because("cannot open the serial port " + path + ": permission denied");
    }
    return device.toString();
  }

  private static SerialPort lookUp(String device) throws IOException {
    // The library tidies, and loads from, a temp folder of this name: share it with nobody.
    System.setProperty("fazecast.jSerialComm.appid", "lattice-" + ProcessHandle.current().pid());
    try {
      return SerialPort.getCommPort(device);
    } catch (SerialPortInvalidPortException e) {
      throw new IOException("there is no such port", e);
    } catch (LinkageError e) {
      throw Kind.HSM.because("cannot load the serial port library", e);
    }
  }
}

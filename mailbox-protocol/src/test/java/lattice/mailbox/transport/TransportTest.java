package lattice.mailbox.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fazecast.jSerialComm.SerialPort;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.IntStream;
import lattice.mailbox.bytes.MalformedException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TransportTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({
    "/dev/ttyS0, serial:/dev/ttyS0",
    "COM3, serial:COM3",
    "serial:/dev/ttyS0@9600, serial:/dev/ttyS0@9600",
    "/home/a@b/port, serial:/home/a@b/port",
    "tcp:7000, tcp:127.0.0.1:7000",
    "tcp:[::1]:7000, tcp:[::1]:7000",
    "unix:/run/m, unix:/run/m"
  })
  void readsAddresses(String written, String meant) {
    assertThat(MailboxAddress.parse(written)).hasToString(meant);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "udp:1", "tcp:host", "tcp:h:70000", "serial:/dev/x@fast", "pty:"})
  void refusesMalformedAddresses(String text) {
    assertThatThrownBy(() -> MailboxAddress.parse(text)).isInstanceOf(MalformedException.class);
  }

  @ParameterizedTest
  @ValueSource(strings = {"pty:", "unix:", "tcp:"})
  void carriesEveryByteValueEvenUnderALongPath(String scheme) throws IOException {
    Path deep = Files.createDirectories(folder.resolve("a long name ".repeat(12)));
    byte[] all = new byte[256];
    IntStream.range(0, all.length).forEach(value -> all[value] = (byte) value);
    try (Listener listener =
            MailboxAddress.parse(scheme + (scheme.equals("tcp:") ? "0" : deep.resolve("m")))
                .listen();
        Port gce = listener.peerAddress().orElseThrow().connect();
        Port hsm = listener.accept()) {
      gce.write(all);
      assertThat(read(hsm, all.length)).isEqualTo(all);
      hsm.write(all);
      assertThat(read(gce, all.length)).isEqualTo(all);
    }
  }

  @Test
  void namesWhatIsWrongWithAPort() throws IOException {
    Path dangling = Files.createSymbolicLink(folder.resolve("dangling"), folder.resolve("gone"));
    Path plain = Files.createFile(folder.resolve("plain"));

    assertThatThrownBy(() -> connect(dangling)).hasMessage("the link leads nowhere");
    assertThatThrownBy(() -> connect(folder.resolve("tty"))).hasMessage("there is no such port");
    assertThatThrownBy(() -> connect(plain)).hasMessageContaining("is a plain file");
    assertThatThrownBy(() -> new MailboxAddress.Pty(plain).listen())
        .hasMessageContaining("the name is taken");
  }

  @ParameterizedTest
  @CsvSource({"pty:, true", "unix:, true", "serial:, false"})
  void advisesTheSimulatorOnlyWhereOneWouldListen(String scheme, boolean advised) {
    assertThatThrownBy(MailboxAddress.parse(scheme + folder.resolve("absent"))::connect)
        .isInstanceOfSatisfying(
            PortException.class,
            e -> assertThat(e.advice().contains("hsm-simulator")).isEqualTo(advised));
  }

  @ParameterizedTest
  @ValueSource(strings = {"pty:", "unix:"})
  void removesOnlyItsOwnName(String scheme) throws IOException {
    Path name = folder.resolve("m");
    MailboxAddress address = MailboxAddress.parse(scheme + name);
    Listener first = address.listen();
    Files.delete(name);
    try (Listener second = address.listen()) {
      first.close();

      second.peerAddress().orElseThrow().connect().close();
    }
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void loadingTheSerialLibraryTouchesNoFolderOfItsOwnChoosing() throws Exception {
    Path victim = Files.createDirectories(folder.resolve("victim/2.11.4")).getParent();
    Path precious = Files.createFile(victim.resolve("precious"));
    Path shared = Files.createDirectory(folder.resolve("shared"));
    Path inTemp = Files.createSymbolicLink(shared.resolve("jSerialComm"), victim);
    Path inHome = Files.createSymbolicLink(shared.resolve(".jSerialComm"), victim);

    Process java =
        new ProcessBuilder(
                ProcessHandle.current().info().command().orElseThrow(),
                "-Djava.io.tmpdir=" + shared,
                "-Duser.home=" + shared,
                "-cp",
                System.getProperty("java.class.path"),
                Loader.class.getName())
            .start();

    assertThat(java.waitFor()).isZero();
    assertThat(victim.toFile().list()).containsOnly("2.11.4", precious.toFile().getName());
    assertThat(shared.toFile().listFiles()).containsOnly(inTemp.toFile(), inHome.toFile());
  }

  /** A process loads the library once, so the test of that needs its own. */
  static final class Loader {
    private Loader() {}

    public static void main(String[] args) throws IOException {
      SerialLibrary.load();
      SerialPort.getCommPort("/dev/null");
    }
  }

  private static Port connect(Path path) throws IOException {
    return MailboxAddress.parse(path.toString()).connect();
  }

  private static byte[] read(Port port, int length) throws IOException {
    var all = new ByteArrayOutputStream();
    byte[] buffer = new byte[length];
    for (int tries = 0; all.size() < length && tries < 1000; tries++) {
      all.write(buffer, 0, port.read(buffer));
    }
    return all.toByteArray();
  }
}

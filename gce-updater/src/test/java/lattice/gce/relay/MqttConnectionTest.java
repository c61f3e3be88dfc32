package lattice.gce.relay;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import lattice.gce.relay.MqttPacket.Publish;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.cli.Login;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What Mosquitto cannot be made to do. The bytes are those of MQTT 3.1.1, chapter 3. */
@Timeout(60)
class MqttConnectionTest {
  private Optional<Supplier<Login>> login = Optional.empty();
  private static final String CONNACK = "20020000";
  private static final String SUBACK = "9003000101";

  private final List<Publish> messages = new ArrayList<>();
  private Socket broker;
  private MqttConnection connection;

  @AfterEach
  void hangUp() throws IOException {
    connection.close();
    broker.close();
  }

  @Test
  void speaks311AndTakesAMessageThatComesBeforeTheSubAck() throws IOException {
    connect(Duration.ofSeconds(60), CONNACK + "32080003612f62000aff" + SUBACK);
    connection.subscribe("a/+");
    connection.publish("c", new byte[] {7});

    assertThat(messages)
        .containsExactly(new Publish("a/b", Optional.of(10), false, Bytes.of(new byte[] {-1})));
    expect("100e00044d5154540402003c00026964");
    expect("820800010003612f2b01");
    expect("4002000a");
    expect("3206000163000207");
  }

  @Test
  void pingsASilentBrokerAndThenGivesItUp() throws IOException {
    connect(Duration.ofMillis(200), CONNACK + SUBACK);
    connection.subscribe("a/+");

    assertThat(connection.listen()).hasMessageContaining("silent");
    assertThat(broker.getInputStream().readNBytes(16 + 10 + 2))
        .containsSequence(HexFormat.of().parseHex("c000"));
  }

  @Test
  void givesUpABrokerThatStopsReading() throws IOException {
    connect(Duration.ofMillis(200), "");

    assertThatThrownBy(
            () -> {
              for (int sent = 0; sent < 2000; sent++) {
                connection.publish("c", new byte[65_536]);
              }
            })
        .hasMessageContaining("read nothing");
  }

  @ParameterizedTest
  @CsvSource({
    "20020002, --device-id",
    "20020002, keep-alive of 60 s",
    "21020000, 0x21",
    "20020004, user or password",
    "200200009003000180, refuses the subscription to a/+",
    "485454502f312e3120343030, 0x48",
    "15030300020250, 0x15",
    "20ffffffff01, more than 4 bytes",
    "30020009, ends early",
    "'', mqtt:// or mqtts://"
  })
  void namesWhyItCannotSubscribe(String answer, String reason) throws IOException {
    connect(Duration.ofSeconds(60), answer);
    broker.shutdownOutput();

    assertThatThrownBy(() -> connection.subscribe("a/+")).hasMessageContaining(reason);
  }

  @Test
  void readsThePasswordFileAgainToConnect(@TempDir Path folder) throws IOException {
    Path file = Files.writeString(folder.resolve("password"), "old");
    login = Login.renewable("--mqtt-user", "me", file, "UNSET");
    Files.writeString(file, "new");

    connect(Duration.ofSeconds(60), "");

    expect("101700044d51545404c2003c0002696400026d6500036e6577");
  }

  private void connect(Duration keepAlive, String answer) throws IOException {
    try (var listener = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      var address = new MqttBroker("127.0.0.1", listener.getLocalPort(), Optional.empty(), login);
      connection = new MqttConnection(address, address.dial(), "id", keepAlive, messages::add);
      broker = listener.accept();
      broker.getOutputStream().write(HexFormat.of().parseHex(answer));
    }
  }

  private void expect(String hex) throws IOException {
    assertThat(broker.getInputStream().readNBytes(hex.length() / 2))
        .asHexString()
        .isEqualToIgnoringCase(hex);
  }
}

package lattice.gce.cli;

import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Supplier;
import lattice.gce.relay.HttpRelay;
import lattice.gce.relay.MailboxRelay;
import lattice.gce.relay.MqttBroker;
import lattice.gce.relay.MqttRelay;
import lattice.mailbox.cli.Login;
import lattice.mailbox.host.Environment;
import lattice.mailbox.terminal.Terminal;
import lattice.mailbox.transport.HostAndPort;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that let wallet apps reach the HSM. */
final class RelayOptions {
  private static final String PASSWORD = "LATTICE_MQTT_PASSWORD";

  @Option(
      names = "--relay",
      paramLabel = "HOST:PORT",
      description =
          "Relay the wallet SDK's requests (POST /DEVICE-ID) from this address to the HSM.")
  private @Nullable String relay;

  @Option(
      names = "--mqtt",
      paramLabel = "URL",
      description =
          "An MQTT broker, as mqtts://HOST[:PORT] or mqtt://HOST[:PORT]. The wallet SDK's requests are relayed through it.")
  private @Nullable String mqtt;

  @Option(
      names = "--mqtt-user",
      paramLabel = "NAME",
      description = "The user name for the MQTT broker.")
  private @Nullable String mqttUser;

  @Option(
      names = "--mqtt-password-file",
      paramLabel = "FILE",
      description =
          "A file with the password of --mqtt-user. Default: the value of LATTICE_MQTT_PASSWORD.")
  private @Nullable Path mqttPasswordFile;

  boolean areWanted() {
    return relay != null || mqtt != null;
  }

  /** Starts the relays that were asked for. They end with the process. */
  void start(MailboxRelay hsm, String deviceId, CatalogOptions network, Terminal terminal) {
    // No signature here names an MQTT class, or picocli's reflection would load it for everyone.
    MqttBroker broker =
        mqtt == null
            ? null
            : MqttBroker.at(mqtt, login(), network.sockets(), network.allowsPlain());
    if (relay != null) {
      String url = new HttpRelay(HostAndPort.parse(relay), deviceId, hsm).url();
      terminal.note("relaying for the device id " + deviceId + " at " + url);
    }
    if (broker != null) {
      new MqttRelay(broker, deviceId, hsm, terminal::note).start();
    }
  }

  /** Some brokers take a name alone, beside a client certificate. */
  private Optional<Supplier<Login>> login() {
    String user = mqttUser;
    if (user != null && mqttPasswordFile == null && Environment.variable(PASSWORD).isEmpty()) {
      return Optional.of(() -> new Login(user, ""));
    }
    return Login.renewable("--mqtt-user", user, mqttPasswordFile, PASSWORD);
  }
}

package lattice.gce.cli;

import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.gce.http.Http;
import lattice.gce.relay.Courier;
import lattice.gce.relay.HttpRelay;
import lattice.gce.relay.MqttRelay;
import lattice.mailbox.cli.Login;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.terminal.Terminal;
import lattice.mailbox.transport.HostAndPort;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that let wallet apps reach the HSM. */
final class RelayOptions {
  private static final Pattern BROKER_URL =
      Pattern.compile("(mqtts?|tcp|ssl)://(\\[[\\p{XDigit}:]+]|[\\w.-]+)(:\\d{1,5})?/?");

  @Option(
      names = "--relay",
      paramLabel = "HOST:PORT",
      description = "Serve the wallet SDK's POST /ID here.")
  private @Nullable String relay;

  @Option(
      names = "--mqtt",
      paramLabel = "URL",
      description = "Serve it through a broker: mqtts://HOST[:PORT] or mqtt://...")
  private @Nullable String mqtt;

  @Option(names = "--mqtt-user", paramLabel = "NAME", description = "For the broker.")
  private @Nullable String mqttUser;

  @Option(
      names = "--mqtt-password-file",
      paramLabel = "FILE",
      description = "That user's password. Default: LATTICE_MQTT_PASSWORD.")
  private @Nullable Path mqttPasswordFile;

  /** Starts the relays that were asked for. They end with the process. */
  void start(Courier courier, String deviceId, CatalogOptions network, Terminal terminal) {
    Optional<MqttRelay.Broker> broker = Optional.ofNullable(mqtt).map(url -> broker(url, network));
    if (relay != null) {
      String url = new HttpRelay(HostAndPort.parse(relay), deviceId, courier).url();
      terminal.note("relaying for the device id " + deviceId + " at " + url);
    }
    broker.ifPresent(at -> new MqttRelay(at, deviceId, courier, terminal::note).start());
  }

  private MqttRelay.Broker broker(String url, CatalogOptions network) {
    Matcher parts = BROKER_URL.matcher(url);
    if (!parts.matches()) {
      throw Kind.USAGE.because(
          "--mqtt must be mqtts://HOST[:PORT] or mqtt://HOST[:PORT], with any credentials in --mqtt-user");
    }
    boolean secure = List.of("mqtts", "ssl").contains(parts.group(1));
    if (!secure && !Http.isLoopback(parts.group(2)) && !network.allowsPlain()) {
      throw Kind.USAGE.because(
          url + " is plain MQTT beyond this machine; use mqtts://, or --allow-http");
    }
    return new MqttRelay.Broker(
        (secure ? "ssl://" : "tcp://")
            + parts.group(2)
            + Objects.requireNonNullElse(parts.group(3), ""),
        Login.of("--mqtt-user", mqttUser, mqttPasswordFile, "LATTICE_MQTT_PASSWORD"),
        network.tls());
  }
}

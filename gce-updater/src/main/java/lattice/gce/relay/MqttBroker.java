package lattice.gce.relay;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.SSLSocketFactory;
import lattice.gce.http.Http;
import lattice.mailbox.cli.Login;
import lattice.mailbox.host.Failure.Kind;
import okhttp3.HttpUrl;

/** Where a broker is, and how to reach it. An IPv6 host has no brackets. */
public record MqttBroker(
    String host,
    int port,
    Optional<Supplier<SSLSocketFactory>> tls,
    Optional<Supplier<Login>> login) {
  /** For each address, and for each answer until the subscription stands. */
  static final Duration CONNECT_LIMIT = Duration.ofSeconds(10);

  private static final Pattern URL =
      Pattern.compile("(mqtts?|tcp|ssl)://([^/\\\\?#@\\s]+?)(:\\d+)?/?");
  private static final int PLAIN_PORT = 1883;
  private static final int TLS_PORT = 8883;

  public static MqttBroker at(
      String url,
      Optional<Supplier<Login>> login,
      Supplier<SSLSocketFactory> tls,
      boolean allowPlain) {
    Matcher parts = URL.matcher(url);
    HttpUrl address =
        parts.matches() ? HttpUrl.parse("http://" + url.substring(parts.start(2))) : null;
    if (address == null) {
      throw Kind.USAGE.because(
          "--mqtt must be mqtts://HOST[:PORT] or mqtt://HOST[:PORT], with any credentials in --mqtt-user");
    }
    boolean secure = List.of("mqtts", "ssl").contains(parts.group(1));
    if (!secure && !Http.isLoopback(address.host()) && !allowPlain) {
      throw Kind.USAGE.because(
          url + " is plain MQTT beyond this machine; use mqtts://, or --allow-http");
    }
    int usualPort = secure ? TLS_PORT : PLAIN_PORT;
    return new MqttBroker(
        address.host(),
        parts.group(3) == null ? usualPort : address.port(),
        secure ? Optional.of(tls) : Optional.empty(),
        login);
  }

  /** Looks the name up anew, and takes the first of its addresses that answers. */
  Socket dial() throws IOException {
    IOException failure = new UnknownHostException(host);
    for (InetAddress address : InetAddress.getAllByName(host)) {
      var socket = new Socket();
      try {
        socket.connect(new InetSocketAddress(address, port), (int) CONNECT_LIMIT.toMillis());
        socket.setSoTimeout((int) CONNECT_LIMIT.toMillis());
        socket.setTcpNoDelay(true);
        return socket;
      } catch (IOException e) {
        socket.close();
        failure = e;
      }
    }
    throw failure;
  }

  /** Lays TLS over the socket, if the URL asked for it. */
  Socket secure(Socket socket) throws IOException {
    if (tls.isEmpty()) {
      return socket;
    }
    var secure = (SSLSocket) tls.get().get().createSocket(socket, host, port, true);
    SSLParameters parameters = secure.getSSLParameters();
    parameters.setEndpointIdentificationAlgorithm("HTTPS"); // or any host's certificate would do
    secure.setSSLParameters(parameters);
    secure.startHandshake();
    return secure;
  }

  @Override
  public String toString() {
    return (tls.isPresent() ? "mqtts://" : "mqtt://")
        + (host.contains(":") ? "[" + host + "]" : host)
        + ":"
        + port;
  }
}

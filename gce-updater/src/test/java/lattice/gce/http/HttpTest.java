package lattice.gce.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import lattice.gce.http.Proxies.HttpProxy;
import lattice.gce.http.Retry.RetryLaterException;
import lattice.mailbox.cli.Login;
import lattice.mailbox.host.Failure;
import mockwebserver3.MockResponse;
import mockwebserver3.MockWebServer;
import mockwebserver3.RecordedRequest;
import mockwebserver3.SocketEffect;
import okhttp3.Headers;
import okhttp3.HttpUrl;
import okhttp3.Request;
import okhttp3.RequestBody;
import okhttp3.tls.HandshakeCertificates;
import okhttp3.tls.HeldCertificate;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The one server is also the proxy, so no name in these tests is ever looked up. */
class HttpTest {
  private final MockWebServer server = new MockWebServer();
  private Tls tls = new Tls(List.of());
  private Map<String, String> environment = Map.of();
  private Duration stallLimit = Duration.ofSeconds(20);
  private String address = "";

  @BeforeEach
  void start() throws IOException {
    server.start(InetAddress.getLoopbackAddress(), 0);
    address = "127.0.0.1:" + server.getPort();
  }

  @AfterEach
  void stop() {
    server.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"http", "https"})
  void aDeadProxyIsNamedWithItsVariable(String scheme) {
    environment = Map.of("ALL_PROXY", "http://me:secret@" + address);
    server.close();

    assertThatThrownBy(() -> post(scheme + "://catalog.test/"))
        .isInstanceOf(IOException.class)
        .hasMessageContainingAll("the proxy " + address, "ALL_PROXY", "refused")
        .hasMessageNotContainingAny("secret", "catalog.test");
  }

  @ParameterizedTest
  @CsvSource({
    "http, '', wants credentials",
    "https, '', wants credentials",
    "http, me:secret@, refuses the user",
    "https, me:secret@, refuses the user"
  })
  void aProxysChallengeIsFinal(String scheme, String login, String words) {
    environment = Map.of(scheme + "_proxy", login + address);
    answer(status(407).addHeader("Proxy-Authenticate", "Basic realm=\"a\""));

    assertThatThrownBy(() -> post(scheme + "://catalog.test/"))
        .isInstanceOf(Failure.class)
        .hasMessageContainingAll("the proxy " + address, scheme + "_proxy", "407", words)
        .hasMessageNotContainingAny("secret", "catalog.test");
    assertThat(server.getRequestCount()).isOne();
  }

  @Test
  void aServerBeyondTheTunnelNeverGetsTheProxysPassword() throws Exception {
    serveTls("catalog.test");
    environment = Map.of("https_proxy", "me:secret@" + address);
    answer(status(200).inTunnel(), status(407), status(200));

    assertThatThrownBy(() -> post("https://catalog.test/")).isInstanceOf(Failure.class);
    assertThat(server.getRequestCount()).isEqualTo(2);
    assertThat(server.takeRequest().getHeaders().get("Proxy-Authorization")).isNotNull();
    assertThat(server.takeRequest().getHeaders().get("Proxy-Authorization")).isNull();
  }

  @ParameterizedTest
  @CsvSource({"403, lattice.mailbox.host.Failure", "502, java.io.IOException"})
  void aRefusedTunnelIsTriedAgainOnlyIfThatMayPass(int code, Class<?> thrown) {
    environment = Map.of("https_proxy", address);
    answer(status(code));

    assertThatThrownBy(() -> post("https://catalog.test/"))
        .isInstanceOf(thrown)
        .hasMessageContaining("(from https_proxy) answered " + code);
  }

  @ParameterizedTest
  @ValueSource(strings = {"1#2/@?", "1%232%2F%40%3f"})
  void aProxysPasswordMayBeEscapedOrNot(String password) throws Exception {
    environment = Map.of("http_proxy", "http://me:" + password + "@" + address + "/");
    answer(status(200));

    post("http://catalog.test/");

    assertThat(server.takeRequest().getHeaders().get("Proxy-Authorization"))
        .isEqualTo("Basic bWU6MSMyL0A/");
  }

  @ParameterizedTest
  @ValueSource(strings = {"socks5://me:secret@a:1", "https://a:1", "me:secret@", "a:port"})
  void aProxyOfAnotherFormIsRefusedByItsVariable(String value) {
    assertThatThrownBy(() -> HttpProxy.parse("all_proxy", value))
        .hasMessageContaining("all_proxy must have the form")
        .hasMessageNotContaining("secret");
  }

  @ParameterizedTest
  @ValueSource(strings = {"my_catalog.test", "catalog.test."})
  void anUnusualNameGoesThroughTheProxy(String host) throws Exception {
    serveTls(host.replaceFirst("\\.$", ""));
    environment = Map.of("https_proxy", address);
    answer(status(200).inTunnel(), status(200).body("yes"));

    assertThat(post("https://" + host + "/")).isEqualTo("yes");
    assertThat(server.takeRequest().getRequestLine()).startsWith("CONNECT " + host + ":443");
  }

  @ParameterizedTest
  @CsvSource({
    "a.example.test, true",
    "example.test., true",
    "badexample.test, false",
    "port.test:8443, true",
    "port.test, false",
    "10.15.255.1, true",
    "10.16.0.1, false",
    "[fd00::5], true",
    "[fe00::5], false",
    "[2001:db8::1], true"
  })
  void honoursNoProxy(String host, boolean isDirect) {
    String list = ".example.test, port.test:8443 10.0.0.0/12,fd00::/8,[2001:DB8:0::1]";
    var proxies = new Proxies(Map.of("all_proxy", "proxy.test:3128", "no_proxy", list));

    assertThat(proxies.forUrl(HttpUrl.get("https://" + host + "/")).isEmpty()).isEqualTo(isDirect);
  }

  @ParameterizedTest
  @ValueSource(ints = {401, 403})
  void anotherOriginsRefusalDoesNotBlameTheUser(int code) {
    environment = Map.of("http_proxy", address);
    answer(status(302).addHeader("Location", "http://mirror.test/a"), status(code), status(code));

    assertThatThrownBy(() -> post("http://catalog.test/"))
        .hasMessageContaining("mirror.test/a answered " + code)
        .hasMessageNotContaining("--user");
    assertThatThrownBy(() -> post("http://catalog.test/")).hasMessageContaining("--user");
  }

  @ParameterizedTest
  @CsvSource({"301, POST, 2", "302, POST, 2", "303, GET, 0", "307, POST, 2", "308, POST, 2"})
  void onlySeeOtherChangesTheMethod(int code, String method, long bodyBytes) throws Exception {
    answer(status(code).addHeader("Location", "/next"), status(200));

    post("http://" + address);

    server.takeRequest();
    RecordedRequest next = server.takeRequest();
    assertThat(next.getMethod()).isEqualTo(method);
    assertThat(next.getBodySize()).isEqualTo(bodyBytes);
  }

  @Test
  void aDatedPauseCountsFromTheServersDateOrElseFromOurs() {
    Instant then = Instant.now().plus(Duration.ofMinutes(150));
    var headers = new Headers.Builder().add("Retry-After", then);
    answer(status(503).headers(headers.build()));
    answer(status(503).headers(headers.add("Date", then.minusSeconds(7)).build()));

    assertThat(askedPause().toHours()).isEqualTo(2);
    assertThat(askedPause()).hasSeconds(7);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aStallRetiresAnHttp2Connection(boolean inTheBody) throws Exception {
    serveTls("127.0.0.1");
    answer(status(200));
    post("https://" + address); // the first TLS of a process is slower than the limit below
    stallLimit = Duration.ofSeconds(1);
    Http http = client("https://" + address);
    MockResponse.Builder stalling = status(200).body("never");
    answer(
        inTheBody
            ? stalling.onResponseBody(SocketEffect.Stall.INSTANCE)
            : stalling.onResponseStart(SocketEffect.Stall.INSTANCE),
        status(200));

    assertThatThrownBy(() -> post(http)).hasMessageContaining("stalled");
    post(http);

    server.takeRequest();
    RecordedRequest stalled = server.takeRequest();
    assertThat(stalled.getVersion()).isEqualTo("HTTP/2");
    assertThat(server.takeRequest().getConnectionIndex())
        .isGreaterThan(stalled.getConnectionIndex());
  }

  @Test
  void aCertificateForAnotherNameSaysWhich() {
    serveTls("other.test");

    assertThatThrownBy(() -> post("https://" + address))
        .hasMessageContaining("for another name: other.test");
  }

  @Test
  void aCertificateWithOnlyACommonNameSaysSo() {
    serveTls(new HeldCertificate.Builder().commonName("127.0.0.1").build());

    assertThatThrownBy(() -> post("https://" + address)).hasMessageContaining("no subjectAltName");
  }

  @Test
  void aServerThatLeavesOutItsIntermediateIsToldOf() {
    HeldCertificate root = new HeldCertificate.Builder().certificateAuthority(1).build();
    var intermediate = new HeldCertificate.Builder().certificateAuthority(0).signedBy(root);
    serveTls(new HeldCertificate.Builder().signedBy(intermediate.build()).build());
    tls = new Tls(List.of(root.certificate()));

    assertThatThrownBy(() -> post("https://" + address)).hasMessageContaining("no intermediate");
  }

  private Duration askedPause() {
    return catchThrowableOfType(RetryLaterException.class, () -> post("http://" + address)).delay();
  }

  private static MockResponse.Builder status(int code) {
    return new MockResponse.Builder().code(code);
  }

  private void answer(MockResponse.Builder... responses) {
    Stream.of(responses).map(MockResponse.Builder::build).forEach(server::enqueue);
  }

  private void serveTls(String name) {
    serveTls(new HeldCertificate.Builder().addSubjectAlternativeName(name).build());
  }

  private void serveTls(HeldCertificate own) {
    server.useHttps(
        new HandshakeCertificates.Builder().heldCertificate(own).build().sslSocketFactory());
    tls = new Tls(List.of(own.certificate()));
  }

  private Http client(String url) {
    var login = Credentials.basic(() -> new Login("me", "pw"));
    return new Http(
        url, new Http.Settings(login, () -> tls, new Proxies(environment), true, stallLimit));
  }

  private String post(String url) throws IOException {
    return post(client(url));
  }

  private static String post(Http http) throws IOException {
    var request = new Request.Builder().url(http.endpoint()).post(RequestBody.create(new byte[2]));
    Network.Exchange exchange = http.send(request.build());
    try (InputStream body = exchange.body()) {
      if (!exchange.response().isSuccessful()) {
        throw HttpErrors.ofStatus(exchange.response());
      }
      return new String(body.readAllBytes(), UTF_8);
    }
  }
}

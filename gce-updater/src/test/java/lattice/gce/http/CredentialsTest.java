package lattice.gce.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManager;
import javax.net.ssl.X509TrustManager;
import lattice.mailbox.cli.Login;
import lattice.mailbox.host.Failure;
import mockwebserver3.MockResponse;
import mockwebserver3.MockWebServer;
import okhttp3.Request;
import okhttp3.tls.HandshakeCertificates;
import okhttp3.tls.HeldCertificate;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CredentialsTest {
  private static final HeldCertificate CA =
      new HeldCertificate.Builder().certificateAuthority(1).build();
  private static final HeldCertificate SERVER =
      device("server").addSubjectAlternativeName("127.0.0.1").build();

  @TempDir Path folder;
  private final MockWebServer catalog = new MockWebServer();
  private final MockWebServer cdn = new MockWebServer();
  private final List<String> warnings = new ArrayList<>();

  @BeforeEach
  void start() throws IOException {
    for (MockWebServer server : List.of(catalog, cdn)) {
      server.useHttps(trusting(CA.certificate()).sslSocketFactory());
      server.requestClientAuth();
      server.start(InetAddress.getLoopbackAddress(), 0);
    }
    write("ca", CA.certificatePem());
  }

  @AfterEach
  void stop() {
    catalog.close();
    cdn.close();
  }

  @Test
  void aRenewedCertificateIsTakenOnceItsKeyHasComeToo() throws Exception {
    Http http = client(certified(device("old").build()));
    assertThat(presentedBy(http)).isEqualTo("CN=old");

    HeldCertificate renewed = device("new").rsa2048().build();
    write("cert", renewed.certificatePem());
    assertThat(List.of(presentedBy(http), presentedBy(http))).containsOnly("CN=old");
    assertThat(warnings).singleElement().asString().contains("not the key of");

    write("key", renewed.privateKeyPkcs1Pem());
    assertThat(presentedBy(http)).isEqualTo("CN=new");
  }

  @Test
  void aRenewedTokenIsTakenAndAnEmptyOrMissingOneIsNot() throws Exception {
    Path file = write("token", "one\r\n");
    Http http = client(Credentials.token("TargetToken", file, warnings::add));
    assertThat(headerOf(http)).isEqualTo("TargetToken one");
    write("token", "two\r\n");
    assertThat(headerOf(http)).isEqualTo("TargetToken two");

    write("token", "");
    assertThat(List.of(headerOf(http), headerOf(http))).containsOnly("TargetToken two");
    Files.delete(file);
    assertThat(List.of(headerOf(http), headerOf(http))).containsOnly("TargetToken two");
    assertThat(warnings).hasSize(2);
  }

  @Test
  void aCommentBesideATokenMayBeInAnyCodePage() throws Exception {
    Path file = Files.write(folder.resolve("token"), "# caf\u00e9\none\n".getBytes(ISO_8859_1));

    assertThat(headerOf(client(Credentials.token("Bearer", file, warnings::add))))
        .isEqualTo("Bearer one");
  }

  @Test
  void aRenewedPasswordIsTaken() throws Exception {
    Path file = write("password", "old");
    Http http = client(Credentials.basic(Login.renewable("", "Aladdin", file, "").orElseThrow()));
    write("password", "open sesame");

    assertThat(headerOf(http)).isEqualTo("Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="); // RFC 7617
  }

  @Test
  void aPipeIsReadOnce() throws Exception {
    assertThat(shell("mkfifo pipe; echo once > pipe &")).isZero();
    var credentials = Credentials.token("Bearer", folder.resolve("pipe"), warnings::add);

    assertThat(credentials.authorization()).contains("Bearer once");
    assertThat(warnings).isEmpty();
  }

  @Test
  void aCaThatIsTakenOutEndsTheConnectionThatItVouchedFor() throws Exception {
    Http http = client(Credentials.NONE);
    String other = new HeldCertificate.Builder().build().certificatePem();
    write("ca", other + CA.certificatePem().substring(0, 100));
    assertThat(presentedBy(http)).isEmpty();
    assertThat(warnings).singleElement().asString().contains("cut short");

    write("ca", other);

    assertThatThrownBy(() -> get(http)).hasMessageContaining("no trusted CA");
  }

  @Test
  void anotherOriginGetsNeitherCertificateNorToken() throws Exception {
    Supplier<TlsIdentity> identity = identity(device("own").build());
    Http http =
        client(
            Credentials.token("Bearer", write("token", "secret"), warnings::add)
                .withCertificate(identity));
    catalog.enqueue(new MockResponse.Builder().code(302).addHeader("Location", urlOf(cdn)).build());
    cdn.enqueue(new MockResponse.Builder().build());

    get(http);

    assertThat(catalog.takeRequest().getHandshake().peerCertificates()).isNotEmpty();
    var elsewhere = cdn.takeRequest();
    assertThat(elsewhere.getHandshake().peerCertificates()).isEmpty();
    assertThat(elsewhere.getHeaders().get("Authorization")).isNull();
  }

  @Test
  void isPresentedThoughTheServerListsOtherIssuers() throws Exception {
    HandshakeCertificates real = trusting(CA.certificate());
    var listingAnother =
        new X509TrustManager() {
          @Override
          public void checkClientTrusted(X509Certificate[] chain, String type)
              throws CertificateException {
            real.trustManager().checkClientTrusted(chain, type);
          }

          @Override
          public void checkServerTrusted(X509Certificate[] chain, String type)
              throws CertificateException {
            throw new CertificateException();
          }

          @Override
          public X509Certificate[] getAcceptedIssuers() {
            return new X509Certificate[] {SERVER.certificate()};
          }
        };
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(new KeyManager[] {real.keyManager()}, new TrustManager[] {listingAnother}, null);
    catalog.useHttps(context.getSocketFactory());

    assertThat(presentedBy(client(certified(device("own").build())))).isEqualTo("CN=own");
  }

  @Test
  void aRefusalNamesTheCertificateOrItsLack() throws IOException {
    catalog.requireClientAuth();
    Http stranger = client(certified(new HeldCertificate.Builder().commonName("who").build()));
    assertThatThrownBy(() -> get(stranger)).hasMessageContainingAll("refuses", "CN=who");

    Http expired = client(certified(device("old").validityInterval(0, 1000).build()));
    assertThatThrownBy(() -> get(expired))
        .hasMessageContainingAll("expired", "1970-01-01T00:00:01");

    assertThatThrownBy(() -> get(client(Credentials.NONE)))
        .hasMessageContaining("there is no --client-cert");
  }

  @Test
  void aServerThatIsGoneDoesNotBlameTheCertificate() throws Exception {
    Http http = client(certified(device("own").build()));
    presentedBy(http);
    catalog.close();

    assertThatThrownBy(() -> get(http)).hasMessageNotContaining("certificate");
  }

  @ParameterizedTest
  @CsvSource({"401, check --token-file", "400, there is no --client-cert"})
  void aStatusNamesTheOptionInQuestion(int code, String words) throws IOException {
    Http http = client(Credentials.token("Bearer", write("token", "secret"), warnings::add));
    catalog.enqueue(new MockResponse.Builder().code(code).build());

    assertThatThrownBy(() -> get(http))
        .hasMessageContaining(words)
        .hasMessageNotContainingAny("secret", "--user");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "Bearer secret", "secret\nsecret", "secret\u00e9", "secret\u007f"})
  void aBadTokenIsRefusedWithoutBeingShown(String text) throws IOException {
    Path file = write("token", text);

    assertThatThrownBy(() -> Credentials.token("Bearer", file, warnings::add))
        .isInstanceOfSatisfying(Failure.class, e -> assertThat(e.kind().exitCode()).isEqualTo(2))
        .hasMessageNotContaining("secret");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "genrsa 2048",
        "genpkey -algorithm ed25519",
        "genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-384",
        "ecparam -name prime256v1 -genkey"
      })
  void takesWhatOpenSslWritesFromOneFile(String makeKey) throws Exception {
    assumeTrue(shell("openssl version") == 0, "needs OpenSSL");
    shell("openssl " + makeKey + " >k; openssl req -x509 -key k -subj /CN=own | cat - k >both");
    Path both = folder.resolve("both");
    Supplier<TlsIdentity> identity = TlsIdentity.renewable(both, both, "the key", warnings::add);
    catalog.useHttps(trusting(identity.get().chain().get(0)).sslSocketFactory());

    assertThat(presentedBy(client(Credentials.NONE.withCertificate(identity)))).isEqualTo("CN=own");
  }

  @Test
  void refusesTheKeyOfAnotherCertificate() throws IOException {
    Path certificate = write("cert", CA.certificatePem());
    Path key = write("key", SERVER.privateKeyPkcs8Pem());

    assertThatThrownBy(() -> TlsIdentity.renewable(certificate, key, "the key", warnings::add))
        .hasMessageContaining("not the key of");
  }

  private static HeldCertificate.Builder device(String name) {
    return new HeldCertificate.Builder().commonName(name).signedBy(CA);
  }

  private static HandshakeCertificates trusting(X509Certificate clients) {
    return new HandshakeCertificates.Builder()
        .heldCertificate(SERVER)
        .addTrustedCertificate(clients)
        .build();
  }

  private Supplier<TlsIdentity> identity(HeldCertificate own) throws IOException {
    return TlsIdentity.renewable(
        write("cert", own.certificatePem()),
        write("key", own.privateKeyPkcs8Pem()),
        "the key",
        warnings::add);
  }

  private Credentials certified(HeldCertificate own) throws IOException {
    return Credentials.NONE.withCertificate(identity(own));
  }

  private Http client(Credentials credentials) {
    Supplier<Tls> tls = Tls.trusting(Optional.of(folder.resolve("ca")), warnings::add);
    return new Http(
        urlOf(catalog),
        new Http.Settings(credentials, tls, new Proxies(Map.of()), false, Duration.ofSeconds(20)));
  }

  private static String urlOf(MockWebServer server) {
    return "https://127.0.0.1:" + server.getPort();
  }

  private String presentedBy(Http http) throws Exception {
    catalog.enqueue(new MockResponse.Builder().build());
    get(http);
    List<Certificate> chain = catalog.takeRequest().getHandshake().peerCertificates();
    return chain.isEmpty() ? "" : "" + ((X509Certificate) chain.get(0)).getSubjectX500Principal();
  }

  private String headerOf(Http http) throws Exception {
    catalog.enqueue(new MockResponse.Builder().build());
    get(http);
    return String.valueOf(catalog.takeRequest().getHeaders().get("Authorization"));
  }

  private static void get(Http http) throws IOException {
    Network.Exchange exchange = http.send(new Request.Builder().url(http.endpoint()).build());
    exchange.body().close();
    if (!exchange.response().isSuccessful()) {
      throw HttpErrors.ofStatus(exchange.response());
    }
  }

  private Path write(String name, String text) throws IOException {
    return Files.writeString(folder.resolve(name), text);
  }

  private int shell(String script) throws IOException, InterruptedException {
    return new ProcessBuilder("sh", "-c", script).directory(folder.toFile()).start().waitFor();
  }
}

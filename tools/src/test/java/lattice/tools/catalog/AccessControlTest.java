package lattice.tools.catalog;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.net.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import lattice.gce.http.Tls;
import lattice.gce.http.TlsIdentity;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.cli.Login;
import lattice.mailbox.transport.HostAndPort;
import lattice.mailbox.web.WebServer;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.Response;
import okhttp3.tls.HandshakeCertificates;
import okhttp3.tls.HeldCertificate;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A server that demands everything, and a client that shares no code with the updater's. */
class AccessControlTest {
  private static final HeldCertificate CA = authority();
  private static final String ALADDIN = "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="; // RFC 7617

  @TempDir Path folder;
  private final List<String> warnings = Collections.synchronizedList(new ArrayList<>());
  private final OkHttpClient device = client(Optional.of(issuedBy(CA).build()));
  private WebServer server;

  @BeforeEach
  void start() throws IOException {
    Path own = renewServer("first");
    var clients =
        Optional.of(Tls.trusting(Optional.of(write("ca", CA.certificatePem())), warnings::add));
    var access =
        new AccessControl(
            Login.renewable("--user", "Aladdin", write("password", "open sesame"), "UNSET"),
            Optional.of(write("tokens", "one\r\n\n#gone\n two \n")),
            clients,
            warnings::add);
    var tls =
        ServerIdentity.RenewingContext.of(
            TlsIdentity.renewable(own, own, "", warnings::add), clients, warnings::add);
    server = new WebServer(HostAndPort.parse("0"), Optional.of(tls), 2);
    server.start(
        exchange -> {
          if (!access.refuses(exchange)) {
            WebServer.sendJson(exchange, 200, Json.object());
          }
        });
  }

  @AfterEach
  void stop() {
    server.close();
  }

  @Test
  void takesAnyListedTokenOrThePassword() throws IOException {
    for (String header : List.of("Bearer one", "bearer  two", ALADDIN)) {
      assertThat(ask(device, header).code()).as(header).isEqualTo(200);
    }
    for (String header : List.of("", "Bearer", "Bearer on", "Bearer #gone", "Basic one")) {
      assertThat(ask(device, header).code()).as(header).isEqualTo(401);
    }
    assertThat(ask(device, "").challenges())
        .extracting("scheme")
        .containsExactly("Basic", "Bearer");
  }

  @Test
  void renewedSecretsReplaceTheOldOnesButAnEmptyFileDoesNot() throws IOException {
    write("tokens", "");
    assertThat(ask(device, "Bearer one").code()).isEqualTo(200);
    assertThat(warnings).singleElement().asString().contains("no token");

    write("tokens", "three");
    write("password", "another");

    assertThat(ask(device, "Bearer three").code()).isEqualTo(200);
    assertThat(ask(device, "Bearer one").code()).isEqualTo(401);
    assertThat(ask(device, ALADDIN).code()).isEqualTo(401);
  }

  @Test
  void aTokenIsNotEnoughWithoutAValidCertificateFromTheCa() {
    for (Optional<HeldCertificate> own :
        List.of(
            Optional.<HeldCertificate>empty(),
            Optional.of(issuedBy(authority()).build()),
            Optional.of(issuedBy(CA).validityInterval(0, 1000).build()))) {
      assertThatIOException().isThrownBy(() -> ask(client(own), "Bearer one"));
    }
  }

  @Test
  void aCaThatIsTakenOutLosesItsConnectionsAndSessions() throws IOException {
    assertThat(ask(device, "Bearer one").code()).isEqualTo(200);
    HeldCertificate next = authority();

    write("ca", next.certificatePem());

    assertThat(ask(device, "Bearer one").code()).isEqualTo(403);
    assertThatIOException().isThrownBy(() -> ask(device, "Bearer one"));
    assertThat(ask(client(Optional.of(issuedBy(next).build())), "Bearer one").code())
        .isEqualTo(200);
  }

  @Test
  void theNextConnectionGetsTheServersRenewedCertificate() throws IOException {
    assertThat(ask(device, "").handshake().peerPrincipal()).hasToString("CN=first");

    renewServer("second");
    device.connectionPool().evictAll();

    assertThat(ask(device, "").handshake().peerPrincipal()).hasToString("CN=second");
  }

  private static HeldCertificate authority() {
    return new HeldCertificate.Builder().certificateAuthority(0).build();
  }

  private static HeldCertificate.Builder issuedBy(HeldCertificate authority) {
    return new HeldCertificate.Builder().signedBy(authority);
  }

  private static OkHttpClient client(Optional<HeldCertificate> own) {
    var builder = new HandshakeCertificates.Builder().addTrustedCertificate(CA.certificate());
    own.ifPresent(held -> builder.heldCertificate(held));
    HandshakeCertificates tls = builder.build();
    return new OkHttpClient.Builder()
        .proxy(Proxy.NO_PROXY)
        .sslSocketFactory(tls.sslSocketFactory(), tls.trustManager())
        .build();
  }

  private Path renewServer(String name) throws IOException {
    var own = issuedBy(CA).commonName(name).addSubjectAlternativeName("127.0.0.1").build();
    return write("server", own.privateKeyPkcs8Pem() + own.certificatePem());
  }

  private Response ask(OkHttpClient client, String authorization) throws IOException {
    var request = new Request.Builder().url(server.url()).header("Authorization", authorization);
    try (Response response = client.newCall(request.build()).execute()) {
      response.body().bytes();
      return response;
    }
  }

  private Path write(String name, String text) throws IOException {
    return Files.writeString(folder.resolve(name), text);
  }
}

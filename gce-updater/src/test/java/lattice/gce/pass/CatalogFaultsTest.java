package lattice.gce.pass;

import static lattice.gce.pass.CatalogServer.ok;
import static lattice.gce.pass.CatalogServer.status;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.io.IOException;
import java.nio.charset.Charset;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import lattice.gce.http.Tls;
import lattice.gce.source.CatalogReply;
import lattice.gce.source.Inventory;
import lattice.gce.source.Source;
import lattice.gce.source.Target;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;
import mockwebserver3.RecordedRequest;
import okhttp3.tls.HandshakeCertificates;
import okhttp3.tls.HeldCertificate;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CatalogFaultsTest {
  private static final String ONE_TARGET =
      "{\"HSM\":{\"TargetVersion\":\"1.0.0\",\"downloadURL\":\"/a\"}}";

  private final CatalogServer service = new CatalogServer();

  @AfterEach
  void stop() {
    service.close();
  }

  @Test
  void sendsTheSpecifiedRequest() throws Exception {
    service.start().answer(ok("{}"));

    service
        .catalog()
        .ask(
            Inventory.of(
                Map.of(App.HSM, Version.parse("0.9.0"), App.GCE, Version.parse("0.48.0"))));

    RecordedRequest request = service.server.takeRequest();
    assertThat(request.getMethod()).isEqualTo("POST");
    assertThat(request.getBody().utf8())
        .isEqualTo(
            "[{\"AppCode\":\"GCE\",\"CurrentVersion\":\"0.48.0\"},{\"AppCode\":\"HSM\",\"CurrentVersion\":\"0.9.0\"}]");
    assertThat(request.getHeaders().get("Authorization"))
        .isEqualTo("Basic bGF0dGljZTE6Y29kZXRlc3Q=");
    assertThat(request.getHeaders().get("X-Lattice-Device-Id")).isEqualTo("device-7");
  }

  @Test
  void aLoginPageIsNotACatalogAndTheNextReplyWorks() throws IOException {
    service.start().answer(ok("<!doctype html><title>Sign in</title>"), ok(ONE_TARGET));

    assertThatThrownBy(service::plan).hasMessageContaining("not a catalog");
    assertThat(service.plan()).hasSize(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void readsAReplyAsAnEditorSavedIt(String charset) {
    assertThat(
            CatalogReply.parse(("\ufeff" + ONE_TARGET + "\r\n").getBytes(Charset.forName(charset)))
                .targets())
        .map(Target::name)
        .containsExactly("HSM 1.0.0");
  }

  @Test
  void limitsAReplysSizeAndNesting() throws IOException {
    service
        .start()
        .answer(ok("{}" + " ".repeat(1 << 20)), ok("{\"targets\":" + "[".repeat(100_000)));

    assertThatThrownBy(service::plan).hasMessageContaining("larger than 1048576 bytes");
    assertThatThrownBy(service::plan).hasMessageContaining("more than 64 levels");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "{'targets':[],'Targets':[]} | twice",
        "{'HSM':{'AppCode':'GCE','TargetVersion':'1.0.0'}} | under HSM",
        "{'HSM':{'TargetVersion':'1.0.0','downloadURL':'file:///etc/passwd'}} | not an http",
        "{'HSM':{'TargetVersion':'1.0.0','downloadURL':'http://mirror.test/a'}} | --allow-http",
        "{'HSM':{'TargetVersion':'1.0.0','downloadURL':'/a','DownloadSize':-1}} | DownloadSize",
        "{'HSM':{'TargetVersion':'1.0.0','downloadURL':'/a','PrereqUpdates':['1.0.0']}} | cannot be applied before",
        "{'HSM':{'TargetVersion':'1.0.0','downloadURL':'/a','PrereqUpdate':{'AppCode':'CARD','TargetVersion':'2.0.0'}}} | CARD 2.0.0",
      })
  void refusesAReplyThatCannotBeObeyedSafely(String reply, String reason) throws IOException {
    service.start().answer(ok(reply.replace('\'', '"')));

    assertThatThrownBy(service::plan).hasMessageContaining(reason);
  }

  @ParameterizedTest
  @CsvSource({
    "401, --password-file, 1",
    "404, check the URL, 1",
    "503, unavailable, 4",
    "429, too many, 4"
  })
  void namesAStatusAndRetriesOnlyWhatCanPass(int code, String words, int tries) throws IOException {
    service.start().answerWith(request -> status(code));

    assertThatThrownBy(service::plan)
        .hasMessageContainingAll("" + code, words)
        .hasMessageNotContaining("codetest");
    assertThat(service.server.getRequestCount()).isEqualTo(tries);
    assertThat(service.pauses).hasSize(tries - 1).isSorted().doesNotHaveDuplicates();
  }

  @ParameterizedTest
  @CsvSource({"200, true", "403, true", "404, true", "405, true", "501, true", "401, false"})
  void suggestsTheIndexFileIfTheUrlMayBeAReleaseFolder(int code, boolean suggests)
      throws IOException {
    service
        .start()
        .answerWith(request -> ok("<html><title>Index of /releases/</title>").code(code));

    assertThat(errorAt("/releases/").contains("/catalog.json")).isEqualTo(suggests);
    assertThat(errorAt("/releases/catalog.json")).doesNotContain("release folder");
  }

  private String errorAt(String path) {
    var query = new SourceQuery(service.catalog(service.url(path)), service.retry, service.report);
    return catchThrowableOfType(
            Failure.class, () -> query.plan(Inventory.of(CatalogServer.INSTALLED)))
        .getMessage();
  }

  @Test
  void waitsAsAskedUnlessThatIsTooLong() throws IOException {
    service
        .start()
        .answer(
            status(429).addHeader("Retry-After", 7),
            ok("{}"),
            status(429).addHeader("Retry-After", 3600));

    assertThat(service.plan()).isEmpty();
    assertThatThrownBy(service::plan).hasMessageContaining("a pause of 1h");
    assertThat(service.pauses)
        .singleElement()
        .satisfies(pause -> assertThat(pause.toSeconds()).isEqualTo(7));
  }

  @ParameterizedTest
  @CsvSource({
    "503, Retry-After, 99999999999",
    "200, Content-Length, -5",
    "-12, Content-Length, 0",
  })
  void blamesTheServerForAResponseThatIsNotHttp(String code, String header, String value)
      throws IOException {
    service
        .start()
        .answerWith(
            request -> ok("{}").status("HTTP/1.1 " + code + " Words").setHeader(header, value));

    assertThatThrownBy(service::plan).hasMessageContainingAll("4 tries", "not valid HTTP");
  }

  @Test
  void namesARefusedConnection() throws IOException {
    Source catalog = service.start().catalog();
    service.close();

    assertThatThrownBy(
            () ->
                new SourceQuery(catalog, service.retry, service.report)
                    .plan(Inventory.of(CatalogServer.INSTALLED)))
        .hasMessageContainingAll("4 tries", "refused");
  }

  @Test
  void refusesPlainHttpBeyondLoopbackAndCredentialsInTheUrl() {
    assertThatThrownBy(() -> service.catalog("http://127.0.0.1.catalog.test/update"))
        .hasMessageContaining("--allow-http");
    assertThatThrownBy(() -> service.catalog("https://me:secret@catalog.test/"))
        .hasMessageContaining("--user")
        .hasMessageNotContaining("secret");
  }

  @Test
  void trustsAPrivateCaOnlyWhenGivenIt() throws IOException {
    HeldCertificate authority = serveTls(new HeldCertificate.Builder());
    service.answer(ok("{}"));

    assertThatThrownBy(service::plan).hasMessageContainingAll("no trusted CA", "--ca-cert");
    assertThat(service.pauses).isEmpty();
    service.tls = new Tls(Tls.certificates(authority.certificatePem()));
    assertThat(service.plan()).isEmpty();
  }

  @Test
  void aCertificateFromTheFutureShowsBothTimes() throws IOException {
    long year2200 = Instant.parse("2200-01-01T00:00:00Z").toEpochMilli();
    service.tls =
        new Tls(
            List.of(
                serveTls(new HeldCertificate.Builder().validityInterval(year2200, year2200 + 1000))
                    .certificate()));

    assertThatThrownBy(service::plan)
        .hasMessageMatching(".*valid from 2200-01-01T00:00:00Z .* clock says \\d{4}-.*");
  }

  @Test
  void neverFollowsARedirectDownToPlainHttp() throws IOException {
    service.tls = new Tls(List.of(serveTls(new HeldCertificate.Builder()).certificate()));
    service.answer(
        status(307).addHeader("Location", service.url("/update").replace("https", "http")));

    assertThatThrownBy(service::plan).hasMessageContaining("from HTTPS to plain HTTP");
  }

  @Test
  void endsARedirectLoop() throws IOException {
    service.start().answerWith(request -> status(302).addHeader("Location", "/update"));

    assertThatThrownBy(service::plan).hasMessageContaining("redirects more than 5 times");
  }

  @Test
  void tunnelsThroughTheProxyThatTheEnvironmentNames() throws Exception {
    service.answer(status(200).inTunnel(), ok("{}"));
    service.tls =
        new Tls(
            List.of(
                serveTls(new HeldCertificate.Builder().addSubjectAlternativeName("catalog.test"))
                    .certificate()));
    service.environment =
        Map.of("HTTPS_PROXY", "http://me:pw@127.0.0.1:" + service.server.getPort());

    assertThat(
            service
                .catalog("https://catalog.test/update")
                .ask(Inventory.of(CatalogServer.INSTALLED))
                .targets())
        .isEmpty();

    RecordedRequest connect = service.server.takeRequest();
    assertThat(connect.getRequestLine()).startsWith("CONNECT catalog.test:443");
    assertThat(connect.getHeaders().get("Proxy-Authorization")).isEqualTo("Basic bWU6cHc=");
    assertThat(connect.getHeaders().get("Authorization")).isNull();
  }

  /** Starts the server with a certificate from a new authority, and returns that authority. */
  private HeldCertificate serveTls(HeldCertificate.Builder leaf) throws IOException {
    HeldCertificate authority = new HeldCertificate.Builder().certificateAuthority(0).build();
    HeldCertificate own = leaf.addSubjectAlternativeName("127.0.0.1").signedBy(authority).build();
    service.server.useHttps(
        new HandshakeCertificates.Builder().heldCertificate(own).build().sslSocketFactory());
    service.start();
    return authority;
  }
}

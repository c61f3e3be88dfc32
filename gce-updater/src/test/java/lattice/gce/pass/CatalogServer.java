package lattice.gce.pass;

import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.Stream;
import lattice.gce.http.Credentials;
import lattice.gce.http.Http;
import lattice.gce.http.Proxies;
import lattice.gce.http.Retry;
import lattice.gce.http.Tls;
import lattice.gce.report.Reporter;
import lattice.gce.source.Inventory;
import lattice.gce.source.Source;
import lattice.gce.source.Target;
import lattice.gce.source.catalog.HttpCatalog;
import lattice.mailbox.cli.Login;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Terminal;
import mockwebserver3.Dispatcher;
import mockwebserver3.MockResponse;
import mockwebserver3.MockWebServer;
import mockwebserver3.RecordedRequest;

/** A mock catalog service, with a client for it that takes no time over its retries. */
public final class CatalogServer implements Closeable {
  static final Map<App, Version> INSTALLED = Map.of(App.HSM, Version.ZERO, App.GCE, Version.ZERO);
  static final Login LOGIN = new Login("lattice1", "codetest");

  public final MockWebServer server = new MockWebServer();
  final List<Duration> pauses = new ArrayList<>();
  final ByteArrayOutputStream log = new ByteArrayOutputStream();
  public final Reporter report = new Reporter(new Terminal(log, log, false), false);
  public final Retry retry = new Retry(pauses::add, new Random(1), report::note);
  Tls tls = new Tls(List.of());
  Map<String, String> environment = Map.of();
  public Duration stallLimit = Duration.ofSeconds(20);

  public CatalogServer start() throws IOException {
    server.start(InetAddress.getLoopbackAddress(), 0);
    return this;
  }

  public static MockResponse.Builder ok(String body) {
    return new MockResponse.Builder().body(body);
  }

  public static MockResponse.Builder status(int code) {
    return new MockResponse.Builder().code(code);
  }

  public void answer(MockResponse.Builder... responses) {
    Stream.of(responses).map(MockResponse.Builder::build).forEach(server::enqueue);
  }

  public void answerWith(Function<RecordedRequest, MockResponse.Builder> responder) {
    server.setDispatcher(
        new Dispatcher() {
          @Override
          public MockResponse dispatch(RecordedRequest request) {
            return responder.apply(request).build();
          }
        });
  }

  public String url(String path) {
    return server.url(path).newBuilder().host("127.0.0.1").toString();
  }

  Source catalog(String url) {
    return new HttpCatalog(
        new Http(
            url,
            new Http.Settings(
                Credentials.basic(() -> LOGIN),
                () -> tls,
                new Proxies(environment),
                false,
                stallLimit)),
        "device-7");
  }

  public Source catalog() {
    return catalog(url("/update"));
  }

  List<Target> plan() {
    return plan(INSTALLED).steps();
  }

  Plan plan(Map<App, Version> installed) {
    return new SourceQuery(catalog(), retry, report).plan(Inventory.of(installed));
  }

  @Override
  public void close() {
    server.close();
  }
}

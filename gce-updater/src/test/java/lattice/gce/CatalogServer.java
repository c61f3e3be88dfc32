package lattice.gce;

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
import lattice.gce.catalog.Catalog;
import lattice.gce.catalog.HttpCatalog;
import lattice.gce.catalog.Inventory;
import lattice.gce.catalog.Target;
import lattice.gce.http.Credentials;
import lattice.gce.http.Http;
import lattice.gce.http.Proxies;
import lattice.gce.http.Retry;
import lattice.gce.http.Tls;
import lattice.gce.report.Reporter;
import lattice.mailbox.cli.Login;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Terminal;
import mockwebserver3.Dispatcher;
import mockwebserver3.MockResponse;
import mockwebserver3.MockWebServer;
import mockwebserver3.RecordedRequest;

/** A mock catalog service, with a client for it that takes no time over its retries. */
final class CatalogServer implements Closeable {
  static final Map<App, Version> INSTALLED = Map.of(App.HSM, Version.ZERO, App.GCE, Version.ZERO);
  static final Login LOGIN = new Login("lattice1", "codetest");

  final MockWebServer server = new MockWebServer();
  final List<Duration> pauses = new ArrayList<>();
  final ByteArrayOutputStream log = new ByteArrayOutputStream();
  final Reporter report = new Reporter(new Terminal(log, log, false), false);
  final Retry retry = new Retry(pauses::add, new Random(1), report::note);
  Tls tls = new Tls(List.of());
  Map<String, String> environment = Map.of();
  Duration stallLimit = Duration.ofSeconds(20);

  CatalogServer start() throws IOException {
    server.start(InetAddress.getLoopbackAddress(), 0);
    return this;
  }

  static MockResponse.Builder ok(String body) {
    return new MockResponse.Builder().body(body);
  }

  static MockResponse.Builder status(int code) {
    return new MockResponse.Builder().code(code);
  }

  void answer(MockResponse.Builder... responses) {
    Stream.of(responses).map(MockResponse.Builder::build).forEach(server::enqueue);
  }

  void answerWith(Function<RecordedRequest, MockResponse.Builder> responder) {
    server.setDispatcher(
        new Dispatcher() {
          @Override
          public MockResponse dispatch(RecordedRequest request) {
            return responder.apply(request).build();
          }
        });
  }

  String url(String path) {
    return server.url(path).newBuilder().host("127.0.0.1").toString();
  }

  Catalog catalog(String url) {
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

  Catalog catalog() {
    return catalog(url("/update"));
  }

  List<Target> plan() {
    return plan(INSTALLED).steps();
  }

  Plan plan(Map<App, Version> installed) {
    return new Inquiry(catalog(), retry, report).plan(Inventory.of(installed));
  }

  @Override
  public void close() {
    server.close();
  }
}

package lattice.tools;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalTime;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.UnaryOperator;
import lattice.gce.HsmSide;
import lattice.gce.Identity;
import lattice.gce.Inquiry;
import lattice.gce.Orders;
import lattice.gce.RefusedDownload;
import lattice.gce.UpdatePass;
import lattice.gce.catalog.Catalog;
import lattice.gce.catalog.FolderCatalog;
import lattice.gce.catalog.HttpCatalog;
import lattice.gce.catalog.ReleaseIndex;
import lattice.gce.command.ShellCommands;
import lattice.gce.download.ArtifactStore;
import lattice.gce.download.Downloader;
import lattice.gce.http.Credentials;
import lattice.gce.http.Http;
import lattice.gce.http.Proxies;
import lattice.gce.http.Retry;
import lattice.gce.http.Tls;
import lattice.gce.install.GceInstaller;
import lattice.gce.install.HsmInstaller;
import lattice.gce.install.Restart;
import lattice.gce.install.Shelf;
import lattice.gce.report.Reporter;
import lattice.gce.service.Updater;
import lattice.gce.state.Attempt;
import lattice.gce.state.Disk;
import lattice.gce.state.History;
import lattice.gce.state.LastOutcome;
import lattice.gce.state.StateFile;
import lattice.gce.time.SafeTime;
import lattice.gce.time.Window;
import lattice.mailbox.cli.Program;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.ContentPrinter;
import lattice.mailbox.terminal.Terminal;
import lattice.mailbox.transport.HostAndPort;
import lattice.mailbox.web.WebServer;
import lattice.tools.catalog.CatalogHandler;
import lattice.tools.catalog.ReleaseFolder;
import lattice.tools.catalog.SigningOptions;

/**
 * The real pass between a {@link VirtualHsm} and the real catalog service, which a test can meddle
 * with.
 */
final class VirtualDevice implements Closeable {
  /** Sees each request first, and returns whether it has answered it. */
  interface Meddler {
    boolean answers(HttpExchange exchange) throws IOException;
  }

  final Path releases;
  final List<String> downloads = new CopyOnWriteArrayList<>();
  VirtualHsm hsm;
  Path home;
  TrustedKeys keys;
  Optional<Hardware> hardware = Optional.empty();
  Optional<Window> window = Optional.empty();
  UnaryOperator<Catalog> guard = UnaryOperator.identity();
  volatile Meddler meddler = exchange -> false;

  private final ByteArrayOutputStream log = new ByteArrayOutputStream();
  private final Terminal terminal = new Terminal(log, log, false);
  private final RefusedDownload refused = new RefusedDownload();
  private final Disk disk = path -> {};
  private final WebServer server = new WebServer(HostAndPort.parse("0"), Optional.empty(), 2);

  VirtualDevice(Path folder, TrustedKeys keys) throws IOException {
    this.releases = Files.createDirectory(folder.resolve("releases"));
    this.home = Files.createDirectory(folder.resolve("gce"));
    this.keys = keys;
    this.hsm = new VirtualHsm(64 * 1024, keys);
    Files.writeString(releases.resolve("catalog.json"), "{\"format\":1,\"releases\":[]}");
    var honest = new CatalogHandler(releases, Optional.empty(), Optional.empty(), warning -> {});
    server.start(
        exchange -> {
          if (exchange.getRequestMethod().equals("GET")) {
            downloads.add(exchange.getRequestURI().getPath());
          }
          if (!meddler.answers(exchange)) {
            honest.handle(exchange);
          }
        });
  }

  /** Publishes noise with the options of {@code catalog publish}, and returns its file. */
  Path publish(App app, String version, int size, String... options) throws IOException {
    Path file =
        Files.write(
            releases.resolveSibling("artifact"), VirtualHsm.noise(size, version.hashCode()));
    var signing = new SigningOptions();
    Program.parser(signing).parseArgs(options);
    try (ReleaseFolder folder = ReleaseFolder.create(releases)) {
      return releases.resolve(
          folder
              .publish(
                  file, signing.envelopeOf(app, Version.parse(version), file), Optional.empty())
              .file());
    }
  }

  void withdraw(String name) {
    var rest =
        new ReleaseIndex(
            ReleaseIndex.read(releases).releases().stream()
                .filter(release -> !release.manifest().name().equals(name))
                .toList());
    try {
      disk.write(releases.resolve("catalog.json"), rest.toBytes());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  Attempt pass() {
    return pass(Orders.SCHEDULED);
  }

  Attempt pass(Orders orders) {
    var report = new Reporter(terminal, true);
    var retry = new Retry(pause -> {}, new Random(1), report::note);
    var artifacts = new ArtifactStore(home.resolve("artifacts"), disk, report::warn);
    var commands = new ShellCommands(Map.of(), Duration.ofMinutes(1), report::note);
    var web =
        new HttpCatalog(
            new Http(
                server.url() + "/update",
                new Http.Settings(
                    Credentials.NONE,
                    () -> new Tls(List.of()),
                    new Proxies(Map.of()),
                    false,
                    Duration.ofMinutes(1))),
            "",
            LastOutcome.of(new History(home, disk)));
    Catalog catalog =
        guard.apply(
            orders.folder().<Catalog>map(folder -> new FolderCatalog(folder, "")).orElse(web));
    StateFile state = StateFile.open(home, disk, report::warn);
    var pass =
        new UpdatePass(
            new Inquiry(catalog, retry, report),
            new Downloader(catalog, artifacts, retry, report),
            refused,
            new SafeTime(window, () -> LocalTime.NOON, commands, Duration.ZERO),
            new HsmSide(
                new HsmInstaller(hsm.mailbox, report),
                artifacts,
                state,
                new Identity(keys, hardware),
                report),
            new GceInstaller(
                new Shelf(home, disk, report::warn),
                state,
                commands,
                new Restart(Duration.ZERO, () -> 0),
                new ContentPrinter(terminal, ContentPrinter.Mode.NONE),
                report),
            report);
    return new Updater(any -> pass, new History(home, disk), report).attempt(orders);
  }

  String log() {
    return log.toString(UTF_8);
  }

  @Override
  public void close() {
    server.close();
  }
}

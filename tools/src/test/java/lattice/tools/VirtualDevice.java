package lattice.tools;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalTime;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import lattice.gce.board.Commands;
import lattice.gce.board.Commands.Role;
import lattice.gce.board.ShellCommands;
import lattice.gce.board.WallTime;
import lattice.gce.board.Window;
import lattice.gce.hsm.mailbox.MailboxHsm;
import lattice.gce.http.Credentials;
import lattice.gce.http.Http;
import lattice.gce.http.Proxies;
import lattice.gce.http.Tls;
import lattice.gce.install.OpenInstall;
import lattice.gce.pass.Origin;
import lattice.gce.pass.PassRequest;
import lattice.gce.pass.Preview;
import lattice.gce.pass.Updater;
import lattice.gce.pass.Updater.Clocks;
import lattice.gce.report.Event;
import lattice.gce.report.Reporter;
import lattice.gce.service.Schedule;
import lattice.gce.service.Service;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.state.Attempt;
import lattice.gce.state.Disk;
import lattice.mailbox.cli.Program;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.PublicKey;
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
  final CatalogHandler honest;
  final List<String> downloads = new CopyOnWriteArrayList<>();
  VirtualHsm hsm;
  Path home;
  TrustedKeys keys;
  Optional<Hardware> hardware = Optional.empty();
  Optional<Window> window = Optional.empty();
  List<PublicKey> sealKeys = List.of();
  String deviceId = "";
  Origin origin;
  Disk disk = path -> {};
  Instant date = Instant.EPOCH;
  LocalTime time = LocalTime.NOON;
  long nanos;
  int boots;
  final Map<Role, String> commands = new EnumMap<>(Role.class);
  final List<String> warnings = new ArrayList<>();
  volatile Meddler meddler = exchange -> false;

  private final ByteArrayOutputStream log = new ByteArrayOutputStream();
  private final Terminal terminal = new Terminal(log, log, false);
  private final Reporter report = new Reporter(terminal, true);
  private List<Object> wiredFor = List.of();
  private Updater updater;
  private final WebServer server = new WebServer(HostAndPort.parse("0"), Optional.empty(), 2);

  VirtualDevice(Path folder, TrustedKeys keys) throws IOException {
    this.releases = Files.createDirectory(folder.resolve("releases"));
    this.home = Files.createDirectory(folder.resolve("gce"));
    this.keys = keys;
    this.hsm = new VirtualHsm(64 * 1024, keys);
    Files.writeString(releases.resolve("catalog.json"), "{\"format\":1,\"releases\":[]}");
    honest = new CatalogHandler(releases, Optional.empty(), Optional.empty(), warning -> {});
    server.start(
        exchange -> {
          if (exchange.getRequestMethod().equals("GET")) {
            downloads.add(exchange.getRequestURI().getPath());
          }
          if (!meddler.answers(exchange)) {
            honest.handle(exchange);
          }
        });
    origin = catalogAt("/update");
    report.follow(
        event -> {
          if (event instanceof Event.Said said && said.level() == Event.Level.WARNING) {
            warnings.add(said.line());
          }
        });
  }

  Origin catalogAt(String path) {
    return new Origin.Catalog(
        new Http(
            server.url() + path,
            new Http.Settings(
                Credentials.NONE,
                () -> new Tls(List.of()),
                new Proxies(Map.of()),
                false,
                Duration.ofMinutes(1))));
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
          folder.publish(file, signing.sign(app, Version.parse(version), file)).file());
    }
  }

  void withdraw(String name) {
    var rest =
        new ReleaseIndex(
            ReleaseIndex.read(releases).releases().stream()
                .filter(release -> !release.manifest().name().equals(name))
                .toList());
    try {
      Disk unsynced = path -> {};
      unsynced.write(releases.resolve("catalog.json"), rest.toBytes());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  Attempt pass() {
    return pass(PassRequest.SCHEDULED);
  }

  Attempt pass(PassRequest request) {
    updater().update(request);
    return updater.lastAttempt().orElseThrow();
  }

  Preview check() {
    return updater().check(() -> MailboxHsm.statusOf(hsm.mailbox.status()));
  }

  void restartUpdater() {
    wiredFor = List.of();
  }

  /** A new process that runs the service. */
  Service startService() {
    restartUpdater();
    return new Service(
        updater(), new Schedule(Duration.ofHours(6), true, new Random(1)), report, () -> nanos);
  }

  /** The same process, until a test changes its configuration or its hardware. */
  Updater updater() {
    var config =
        new Updater.Config(
            home,
            origin,
            keys,
            sealKeys,
            Optional.of(deviceId),
            hardware,
            window,
            Duration.ofMinutes(1));
    if (!wiredFor.equals(List.of(config, hsm, disk))) {
      wiredFor = List.of(config, hsm, disk);
      var platform =
          new Updater.Platform(
              disk,
              new MailboxHsm(hsm.mailbox, Payload::best, report),
              this::shell,
              new Clocks(() -> nanos, pause -> {}, () -> date, () -> new WallTime(time, "UTC")),
              new Random(1));
      updater =
          new Updater(
              config, platform, new ContentPrinter(terminal, ContentPrinter.Mode.NONE), report);
    }
    return updater;
  }

  /** The real shell, on a board that a test can boot. */
  private Commands shell() {
    var real = new ShellCommands(commands, Duration.ofMinutes(1), report::note);
    return (Commands)
        Proxy.newProxyInstance(
            Commands.class.getClassLoader(),
            new Class<?>[] {Commands.class},
            (proxy, method, args) -> {
              try {
                return switch (method.getName()) {
                  case "uptime" -> Optional.of(new OpenInstall.Uptime("boot " + boots, 0));
                  case "flush" -> null;
                  default -> method.invoke(real, args);
                };
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
            });
  }

  String log() {
    return log.toString(UTF_8);
  }

  @Override
  public void close() {
    server.close();
  }
}

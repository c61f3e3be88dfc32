package lattice.gce.cli;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.Random;
import java.util.function.Consumer;
import java.util.function.Supplier;
import lattice.gce.catalog.Catalog;
import lattice.gce.catalog.FolderCatalog;
import lattice.gce.catalog.HttpCatalog;
import lattice.gce.hawkbit.Hawkbit;
import lattice.gce.http.Credentials;
import lattice.gce.http.Http;
import lattice.gce.http.Proxies;
import lattice.gce.http.Retry;
import lattice.gce.http.Tls;
import lattice.gce.state.Disk;
import lattice.gce.state.History;
import lattice.gce.state.LastOutcome;
import lattice.gce.state.State;
import lattice.gce.state.StateFile;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.terminal.Terminal;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options that say where releases come from. */
final class CatalogOptions {
  private static final Duration STALL_LIMIT = Duration.ofSeconds(15);

  @Option(
      names = "--catalog",
      paramLabel = "URL|DIR",
      description =
          "The update endpoint's full URL, or a release folder. Default: the bundled samples.")
  private @Nullable String location;

  @Option(
      names = "--hawkbit",
      paramLabel = "URL",
      description = "A hawkBit server and tenant, as https://host/DEFAULT, in place of --catalog.")
  private @Nullable String hawkbitUrl;

  @Mixin private CredentialOptions credentials = new CredentialOptions();

  @Option(
      names = "--ca-cert",
      paramLabel = "PEM",
      description = "Trust these CAs, in place of the system's.")
  private @Nullable Path caFile;

  @Option(names = "--allow-http", description = "Allow plain HTTP and MQTT beyond loopback.")
  private boolean allowPlain;

  @Option(
      names = "--device-id",
      paramLabel = "ID",
      description =
          "The id for staged rollouts, hawkBit and the relay. Default: a stored random one.")
  private @Nullable String deviceId;

  private @Nullable Http http;
  private @Nullable Hawkbit hawkbit;
  private @Nullable Supplier<Tls> tls;

  static boolean isUrl(String location) {
    return location.contains("://");
  }

  /** Fails now for options that could never work, and says so if the samples will be used. */
  void check(Path gce, Consumer<String> notes) {
    deviceId(Optional.empty());
    Consumer<String> warnings = Terminal.standard()::warn;
    if (hawkbitUrl != null) {
      if (location != null) {
        throw Kind.USAGE.because("give --hawkbit or --catalog, but not both");
      }
      hawkbit = Hawkbit.at(http("--hawkbit", hawkbitUrl, credentials.forHawkbit(warnings)), gce);
      return;
    }
    Credentials own = credentials.forCatalog(location == null || !isUrl(location), warnings);
    if (location == null) {
      Samples.checkAreHarmless(
          gce, StateFile.peek(gce, warning -> {}).orElse(State.fresh(State.FACTORY_VERSION)));
      notes.accept(
          "no catalog is configured, so using the bundled sample releases (see --catalog)");
    } else if (isUrl(location)) {
      http = http("--catalog", location, own);
    }
  }

  boolean isHawkbit() {
    return hawkbitUrl != null;
  }

  /** The release folder that was named, if it is one. */
  Optional<Path> folder() {
    return Optional.ofNullable(location).filter(text -> !isUrl(text)).map(Path::of);
  }

  Catalog catalog(Path gce, State state, Optional<Path> insteadOfOwn, Consumer<String> warnings) {
    String id = deviceId(Optional.of(state));
    if (insteadOfOwn.isPresent()) {
      return new FolderCatalog(inSight(insteadOfOwn.get()), id);
    }
    if (hawkbit != null) {
      return hawkbit.catalog(id, warnings);
    }
    if (http != null) {
      return new HttpCatalog(http, id, LastOutcome.of(new History(gce, Disk.REAL)));
    }
    if (location == null) {
      Samples.checkAreHarmless(gce, state); // a service may have been given a real folder meanwhile
    }
    return new FolderCatalog(folder().orElseGet(FolderCatalog::samples), id);
  }

  String deviceId(Optional<State> state) {
    if (deviceId != null && !deviceId.matches("[\\w-]{1,64}")) {
      throw Kind.USAGE.because("--device-id must be 1 to 64 letters, digits, '-' or '_'");
    }
    return deviceId != null ? deviceId : state.map(State::deviceId).orElse("");
  }

  Supplier<Tls> tls() {
    if (tls == null) {
      tls = Tls.trusting(Optional.ofNullable(caFile), Terminal.standard()::warn);
    }
    return tls;
  }

  boolean allowsPlain() {
    return allowPlain;
  }

  static Retry retry(Consumer<String> notes) {
    return new Retry(Clock::pause, new Random(), notes);
  }

  /** Whoever named the folder to the service may well see it. */
  private static Path inSight(Path folder) {
    if (!Files.isDirectory(folder)) {
      throw Kind.CATALOG.because(
          "the service finds no folder "
              + folder
              + "; its user must be able to read it, and its systemd unit hides /home, /root and /tmp");
    }
    return folder;
  }

  private Http http(String option, String url, Credentials own) {
    return new Http(
        option,
        url,
        new Http.Settings(own, tls(), new Proxies(System.getenv()), allowPlain, STALL_LIMIT));
  }
}

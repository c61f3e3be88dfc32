package lattice.gce.cli;

import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.Random;
import java.util.function.Consumer;
import lattice.gce.catalog.Catalog;
import lattice.gce.catalog.FolderCatalog;
import lattice.gce.catalog.HttpCatalog;
import lattice.gce.http.Http;
import lattice.gce.http.Proxies;
import lattice.gce.http.Retry;
import lattice.gce.http.Tls;
import lattice.gce.state.State;
import lattice.gce.state.StateFile;
import lattice.mailbox.cli.Login;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure.Kind;
import org.jspecify.annotations.Nullable;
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
      names = "--user",
      paramLabel = "NAME",
      description = "For the catalog's basic authentication.")
  private @Nullable String user;

  @Option(
      names = "--password-file",
      paramLabel = "FILE",
      description = "The user's password. Default: LATTICE_CATALOG_PASSWORD.")
  private @Nullable Path passwordFile;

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
      description = "The id for staged rollouts and the relay. Default: a stored random one.")
  private @Nullable String deviceId;

  private @Nullable Http http;

  static boolean isUrl(String location) {
    return location.contains("://");
  }

  /** Fails now for options that could never work, and says so if the samples will be used. */
  void check(Path gce, Consumer<String> notes) {
    deviceId(Optional.empty());
    if (location == null) {
      Samples.checkAreHarmless(
          gce, StateFile.peek(gce, warning -> {}).orElse(State.fresh(State.FACTORY_VERSION)));
      notes.accept(
          "no catalog is configured, so using the bundled sample releases (see --catalog)");
    } else if (isUrl(location)) {
      http =
          new Http(
              location,
              new Http.Settings(
                  login(), tls(), new Proxies(System.getenv()), allowPlain, STALL_LIMIT));
    }
  }

  /** The release folder that was named, if it is one. */
  Optional<Path> folder() {
    return Optional.ofNullable(location).filter(text -> !isUrl(text)).map(Path::of);
  }

  Catalog catalog(Path gce, State state, Optional<Path> insteadOfOwn) {
    String id = deviceId(Optional.of(state));
    if (http != null && insteadOfOwn.isEmpty()) {
      return new HttpCatalog(http, id);
    }
    Optional<Path> folder = insteadOfOwn.or(this::folder);
    if (folder.isEmpty()) {
      Samples.checkAreHarmless(gce, state); // a service may have been given a real folder meanwhile
    }
    return new FolderCatalog(folder.orElseGet(FolderCatalog::samples), id);
  }

  String deviceId(Optional<State> state) {
    if (deviceId != null && !deviceId.matches("[\\w-]{1,64}")) {
      throw Kind.USAGE.because("--device-id must be 1 to 64 letters, digits, '-' or '_'");
    }
    return deviceId != null ? deviceId : state.map(State::deviceId).orElse("");
  }

  Tls tls() {
    return Tls.trusting(Optional.ofNullable(caFile));
  }

  boolean allowsPlain() {
    return allowPlain;
  }

  static Retry retry(Consumer<String> notes) {
    return new Retry(Clock::pause, new Random(), notes);
  }

  private Optional<Login> login() {
    return Login.of("--user", user, passwordFile, "LATTICE_CATALOG_PASSWORD");
  }
}

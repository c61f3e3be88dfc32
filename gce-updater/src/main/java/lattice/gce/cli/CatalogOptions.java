package lattice.gce.cli;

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
import lattice.gce.http.Identity;
import lattice.gce.http.Proxies;
import lattice.gce.http.Retry;
import lattice.gce.http.Tls;
import lattice.gce.state.Disk;
import lattice.gce.state.History;
import lattice.gce.state.LastOutcome;
import lattice.gce.state.State;
import lattice.gce.state.StateFile;
import lattice.mailbox.cli.Login;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.terminal.Terminal;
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
      names = "--hawkbit",
      paramLabel = "URL",
      description = "A hawkBit server and tenant, as https://host/DEFAULT, in place of --catalog.")
  private @Nullable String hawkbitUrl;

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
      names = "--token-file",
      paramLabel = "FILE",
      description =
          "A bearer token for the catalog, in place of --user; or hawkBit's target token.")
  private @Nullable Path tokenFile;

  @Option(
      names = "--gateway-token-file",
      paramLabel = "FILE",
      description = "hawkBit's gateway token, in place of --token-file.")
  private @Nullable Path gatewayTokenFile;

  @Option(
      names = "--client-cert",
      paramLabel = "PEM",
      description = "Present this certificate chain to the catalog.")
  private @Nullable Path certificateFile;

  @Option(
      names = "--client-key",
      paramLabel = "PEM",
      description = "Its private key. Default: the one in the same file.")
  private @Nullable Path keyFile;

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
    checkHawkbitOptions();
    Credentials credentials = credentials(isHawkbit() ? "TargetToken" : "Bearer");
    if (hawkbitUrl != null) {
      hawkbit = Hawkbit.at(http("--hawkbit", hawkbitUrl, credentials), gce);
    } else if (location == null) {
      Samples.checkAreHarmless(
          gce, StateFile.peek(gce, warning -> {}).orElse(State.fresh(State.FACTORY_VERSION)));
      notes.accept(
          "no catalog is configured, so using the bundled sample releases (see --catalog)");
    } else if (isUrl(location)) {
      http = http("--catalog", location, credentials);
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
    if (hawkbit != null && insteadOfOwn.isEmpty()) {
      return hawkbit.catalog(id, warnings);
    }
    if (http != null && insteadOfOwn.isEmpty()) {
      return new HttpCatalog(http, id, LastOutcome.of(new History(gce, Disk.REAL)));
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

  private Http http(String option, String url, Credentials credentials) {
    return new Http(
        option,
        url,
        new Http.Settings(
            credentials, tls(), new Proxies(System.getenv()), allowPlain, STALL_LIMIT));
  }

  private void checkHawkbitOptions() {
    if (isHawkbit() && location != null) {
      throw Kind.USAGE.because("give --hawkbit or --catalog, but not both");
    }
    if (isHawkbit() && (user != null || passwordFile != null)) {
      throw Kind.USAGE.because(
          "hawkBit takes no --user or password from a device; give --token-file, --gateway-token-file or --client-cert");
    }
    if (gatewayTokenFile != null && (!isHawkbit() || tokenFile != null)) {
      throw Kind.USAGE.because(
          "--gateway-token-file needs --hawkbit, and takes the place of --token-file");
    }
  }

  private Credentials credentials(String tokenScheme) {
    if (tokenFile != null && (user != null || passwordFile != null)) {
      throw Kind.USAGE.because("give --token-file, or --user and its password, but not both");
    }
    if (keyFile != null && certificateFile == null) {
      throw Kind.USAGE.because("--client-key needs --client-cert");
    }
    Consumer<String> warnings = Terminal.standard()::warn;
    Credentials header =
        tokenFile == null ? login() : Credentials.token(tokenScheme, tokenFile, warnings);
    if (gatewayTokenFile != null) {
      header =
          Credentials.token("GatewayToken", "--gateway-token-file", gatewayTokenFile, warnings);
    }
    if (certificateFile == null) {
      return header;
    }
    return header.withCertificate(
        keyFile == null
            ? Identity.renewable(
                certificateFile, certificateFile, "the default --client-key", warnings)
            : Identity.renewable(certificateFile, keyFile, "the client key", warnings));
  }

  /** A folder needs no password, even if a user is set. */
  private Credentials login() {
    return location == null || !isUrl(location)
        ? Credentials.NONE
        : Login.renewable("--user", user, passwordFile, "LATTICE_CATALOG_PASSWORD")
            .map(Credentials::basic)
            .orElse(Credentials.NONE);
  }
}

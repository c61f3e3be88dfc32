package lattice.gce.cli;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import javax.net.ssl.SSLSocketFactory;
import lattice.gce.http.Credentials;
import lattice.gce.http.Http;
import lattice.gce.http.Proxies;
import lattice.gce.http.Tls;
import lattice.gce.http.TlsIdentity;
import lattice.gce.pass.Origin;
import lattice.gce.source.catalog.FolderCatalog;
import lattice.gce.state.StateFile;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Threads;
import lattice.mailbox.terminal.Terminal;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options that say where releases come from. */
final class CatalogOptions {
  private static final String USING_SAMPLES =
      "no catalog is configured, so using the bundled sample releases (see --catalog)";

  private static final Duration STALL_LIMIT = Duration.ofSeconds(15);

  @Option(
      names = "--catalog",
      paramLabel = "URL|DIR",
      description =
          "Where releases come from: a release folder, the URL of a release folder's catalog.json, or the full URL of a catalog service. Default: the bundled samples.")
  private @Nullable String location;

  @Option(
      names = "--hawkbit",
      paramLabel = "URL",
      description =
          "A hawkBit server and tenant, such as https://host/DEFAULT. Releases then come from there instead of --catalog.")
  private @Nullable String hawkbitUrl;

  @Mixin private CredentialOptions credentials = new CredentialOptions();

  @Option(
      names = "--ca-cert",
      paramLabel = "PEM",
      description = "Trust the CA certificates in this file instead of the system's.")
  private @Nullable Path caFile;

  @Option(
      names = "--allow-http",
      description = "Allow unencrypted HTTP and MQTT to hosts other than loopback.")
  private boolean allowPlain;

  @Option(
      names = "--device-id",
      paramLabel = "ID",
      description =
          "This device's id, for staged rollouts, hawkBit and the wallet relay. Default: a random id that is stored in the home.")
  private @Nullable String deviceId;

  @Option(
      names = "--private-output",
      description = "Do not send the output of a failed command to hawkBit.")
  private boolean keepsOutputPrivate;

  private @Nullable Supplier<Tls> tls;

  static boolean isUrl(String location) {
    return location.contains("://");
  }

  /** Fails now for options that could never work, and says so if the samples will be used. */
  Origin origin(Path gce, Consumer<String> notes) {
    Consumer<String> warnings = Terminal.standard()::warn;
    if (hawkbitUrl != null) {
      if (location != null) {
        throw Kind.USAGE.because("give --hawkbit or --catalog, but not both");
      }
      return new Origin.Hawkbit(
          http("--hawkbit", hawkbitUrl, credentials.forHawkbit(warnings)),
          request -> Threads.start("hawkbit", request),
          keepsOutputPrivate);
    }
    Credentials own = credentials.forCatalog(location == null || !isUrl(location), warnings);
    if (location != null) {
      return isUrl(location)
          ? new Origin.Catalog(http("--catalog", location, own))
          : new Origin.Folder(Path.of(location));
    }
    Origin.Samples.requireNoRealRelease(gce, StateFile.inMemory(gce, warning -> {}).get());
    notes.accept(USING_SAMPLES);
    return new Origin.Samples();
  }

  /**
   * The samples for MCUboot are no firmware, so only this home's simulator gets them by default.
   */
  Origin originForSmp(Path gce, boolean isSimulator, Consumer<String> notes) {
    Path samples = FolderCatalog.samples().resolve("smp");
    if (hawkbitUrl != null || location != null) {
      return origin(gce, notes);
    } else if (!isSimulator || !Files.isDirectory(samples)) {
      throw Kind.USAGE.because("no catalog is configured; give --catalog or --hawkbit");
    }
    notes.accept(USING_SAMPLES);
    return new Origin.Folder(samples);
  }

  boolean isHawkbit() {
    return hawkbitUrl != null;
  }

  /** The release folder that was named, if it is one. */
  Optional<Path> folder() {
    return Optional.ofNullable(location).filter(text -> !isUrl(text)).map(Path::of);
  }

  Optional<String> deviceId() {
    if (deviceId != null && !deviceId.matches("(?U)(?!\\.\\.?$)[^\\s\\p{Cntrl}]{1,256}")) {
      throw Kind.USAGE.because("--device-id must be 1 to 256 characters, with no blank");
    }
    return Optional.ofNullable(deviceId);
  }

  /** For the broker: the CAs and the client certificate, as their files are at each connection. */
  Supplier<SSLSocketFactory> sockets() {
    Supplier<Tls> trusted = tls();
    Optional<Supplier<TlsIdentity>> own = credentials.certificate(Terminal.standard()::warn);
    return () -> trusted.get().socketFactory(own.map(Supplier::get));
  }

  private Supplier<Tls> tls() {
    if (tls == null) {
      tls = Tls.trusting(Optional.ofNullable(caFile), Terminal.standard()::warn);
    }
    return tls;
  }

  boolean allowsPlain() {
    return allowPlain;
  }

  private Http http(String option, String url, Credentials own) {
    return new Http(
        option,
        url,
        new Http.Settings(own, tls(), new Proxies(System.getenv()), allowPlain, STALL_LIMIT));
  }
}

package lattice.tools.catalog;

import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import lattice.gce.http.Tls;
import lattice.gce.http.TlsIdentity;
import lattice.gce.source.catalog.FolderCatalog;
import lattice.mailbox.cli.LeadingOptions;
import lattice.mailbox.cli.Login;
import lattice.mailbox.cli.PasswordOption;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.terminal.Terminal;
import lattice.mailbox.transport.HostAndPort;
import lattice.mailbox.web.WebServer;
import lattice.tools.catalog.RequestLog.LogWriter;
import lattice.tools.verify.SealStatus;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code lattice-tools catalog serve}. */
@Command(
    name = "serve",
    description = "Serves a release folder as a catalog service, until Ctrl-C.",
    footer = "  lattice-tools catalog serve releases --user lattice1 --password-file password.txt")
@LeadingOptions({"--listen", "--tls-cert", "--tls-key"})
final class ServeCommand implements Action {
  /** Each download occupies a thread, so a large fleet should use --download-base. */
  private static final int THREADS = 1024;

  @Parameters(
      arity = "0..1",
      paramLabel = "DIR",
      description = "The release folder. Default: the bundled samples.")
  private Path folder = FolderCatalog.samples();

  @Option(
      names = "--listen",
      paramLabel = "HOST:PORT",
      description = "The address to listen on. Port 0 picks a free port. Default: 127.0.0.1:8080.")
  private String listen = "8080";

  @Option(
      names = "--user",
      paramLabel = "NAME",
      description = "Require HTTP basic authentication as this user.")
  private @Nullable String user;

  @Mixin private PasswordOption password = new PasswordOption();

  @Option(
      names = "--token-file",
      paramLabel = "FILE",
      description =
          "Require one of the bearer tokens in this file, which has one on each line. With --user, the password is accepted too.")
  private @Nullable Path tokenFile;

  @Option(
      names = "--client-ca",
      paramLabel = "PEM",
      description = "Require a client certificate from one of the CAs in this file.")
  private @Nullable Path clientCaFile;

  @Option(
      names = "--tls-cert",
      paramLabel = "PEM",
      description = "Serve HTTPS with this certificate chain.")
  private @Nullable Path certificateFile;

  @Option(names = "--tls-key", paramLabel = "PEM", description = "The certificate's private key.")
  private @Nullable Path keyFile;

  @Option(
      names = "--download-base",
      paramLabel = "URL",
      description =
          "Have devices download artifacts from this URL, where a web server or CDN has a copy of the folder.")
  private @Nullable String downloadBase;

  @Option(
      names = "--log",
      paramLabel = "FILE",
      description =
          "Append one line of JSON to this file for each request. Use - for standard output.")
  private @Nullable Path logFile;

  @Override
  public void run() {
    if (downloadBase != null && !downloadBase.matches("https?://\\S+")) {
      throw Kind.USAGE.because(
          "--download-base must be an http or https URL, and '" + downloadBase + "' is not");
    }
    Consumer<String> warnings = Terminal.standard()::warn;
    Optional<Supplier<Tls>> clientCas =
        Optional.ofNullable(clientCaFile)
            .map(file -> CachedFileValue.of(file, Tls.trusting(Optional.of(file), warnings)));
    var access =
        new AccessControl(
            password.loginOf(user).map(this::cached),
            Optional.ofNullable(tokenFile),
            clientCas,
            warnings);
    var handler =
        new CatalogHandler(
            folder, Optional.of(access), Optional.ofNullable(downloadBase), warnings);
    try (LogWriter log = logFile == null ? null : LogWriter.to(logFile, warnings);
        var server = new WebServer(HostAndPort.parse(listen), tls(clientCas, warnings), THREADS)) {
      server.start(log == null ? handler : new RequestLog(handler, log));
      if (access.isOpenToAll()) {
        Terminal.standard()
            .note(
                "no --user, --token-file or --client-ca is given, so anyone who can connect may read the catalog");
      }
      SealStatus.warnUnlessGood(folder);
      String ready = "catalog ready at " + server.url() + CatalogHandler.UPDATE_PATH;
      if (LogWriter.STANDARD_OUTPUT.equals(logFile)) {
        Terminal.standard().note(ready);
      } else {
        Terminal.standard().result(ready);
      }
      while (true) {
        Clock.pause(Duration.ofDays(1));
      }
    }
  }

  private Supplier<Login> cached(Supplier<Login> logins) {
    return password.file().map(file -> CachedFileValue.of(file, logins)).orElse(logins);
  }

  private Optional<SSLContext> tls(Optional<Supplier<Tls>> clientCas, Consumer<String> warnings) {
    if (certificateFile != null && keyFile != null) {
      Supplier<TlsIdentity> own =
          TlsIdentity.renewable(certificateFile, keyFile, "the TLS key", warnings);
      return Optional.of(ServerIdentity.RenewingContext.of(own, clientCas, warnings));
    } else if (certificateFile != null || keyFile != null) {
      throw Kind.USAGE.because("give both --tls-cert and --tls-key, or neither");
    } else if (clientCas.isPresent()) {
      throw Kind.USAGE.because("--client-ca needs --tls-cert and --tls-key");
    }
    return Optional.empty();
  }
}

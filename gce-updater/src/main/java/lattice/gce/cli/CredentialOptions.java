package lattice.gce.cli;

import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import lattice.gce.http.Credentials;
import lattice.gce.http.TlsIdentity;
import lattice.mailbox.cli.PasswordOption;
import lattice.mailbox.host.Failure.Kind;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options by which a device proves to its catalog who it is. */
final class CredentialOptions {
  @Option(
      names = "--user",
      paramLabel = "NAME",
      description = "The user name for HTTP basic authentication at the catalog.")
  private @Nullable String user;

  @Mixin private PasswordOption password = new PasswordOption();

  @Option(
      names = "--token-file",
      paramLabel = "FILE",
      description =
          "A file with the catalog's bearer token, instead of --user. With --hawkbit, the file has the target token.")
  private @Nullable Path tokenFile;

  @Option(
      names = "--gateway-token-file",
      paramLabel = "FILE",
      description = "A file with hawkBit's gateway token, instead of --token-file.")
  private @Nullable Path gatewayTokenFile;

  @Option(
      names = "--client-cert",
      paramLabel = "PEM",
      description =
          "The client certificate chain for mutual TLS with the catalog, hawkBit and the MQTT broker.")
  private @Nullable Path certificateFile;

  @Option(
      names = "--client-key",
      paramLabel = "PEM",
      description =
          "The client certificate's private key. Default: the key in the --client-cert file.")
  private @Nullable Path keyFile;

  Credentials forHawkbit(Consumer<String> warnings) {
    if (namesLogin()) {
      throw Kind.USAGE.because(
          "hawkBit takes no --user or password from a device; give --token-file, --gateway-token-file or --client-cert");
    }
    if (gatewayTokenFile == null) {
      return withCertificate(token("TargetToken", warnings), warnings);
    }
    if (tokenFile != null) {
      throw Kind.USAGE.because("give --gateway-token-file or --token-file, but not both");
    }
    return withCertificate(
        Credentials.token("GatewayToken", "--gateway-token-file", gatewayTokenFile, warnings),
        warnings);
  }

  /** A folder needs no password, even if a user is set. */
  Credentials forCatalog(boolean isFolder, Consumer<String> warnings) {
    if (gatewayTokenFile != null) {
      throw Kind.USAGE.because("--gateway-token-file needs --hawkbit");
    }
    if (tokenFile != null && namesLogin()) {
      throw Kind.USAGE.because("give --token-file, or --user and its password, but not both");
    }
    return withCertificate(
        tokenFile != null || isFolder ? token("Bearer", warnings) : login(), warnings);
  }

  private Credentials token(String scheme, Consumer<String> warnings) {
    return tokenFile == null ? Credentials.NONE : Credentials.token(scheme, tokenFile, warnings);
  }

  private boolean namesLogin() {
    return user != null || password.file().isPresent();
  }

  private Credentials login() {
    return password.loginOf(user).map(Credentials::basic).orElse(Credentials.NONE);
  }

  Optional<Supplier<TlsIdentity>> certificate(Consumer<String> warnings) {
    if (certificateFile == null) {
      if (keyFile != null) {
        throw Kind.USAGE.because("--client-key needs --client-cert");
      }
      return Optional.empty();
    }
    return Optional.of(
        keyFile == null
            ? TlsIdentity.renewable(
                certificateFile, certificateFile, "the default --client-key", warnings)
            : TlsIdentity.renewable(certificateFile, keyFile, "the client key", warnings));
  }

  private Credentials withCertificate(Credentials header, Consumer<String> warnings) {
    return certificate(warnings).map(header::withCertificate).orElse(header);
  }
}

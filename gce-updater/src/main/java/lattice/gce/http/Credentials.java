package lattice.gce.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import lattice.mailbox.cli.Login;
import lattice.mailbox.cli.Renewable;

/**
 * How a device proves who it is: by a header, a certificate, both or neither. Each is asked for
 * before every request, so that a renewed one takes effect at once.
 */
public final class Credentials {
  public static final Credentials NONE = new Credentials(Optional.empty(), Optional.empty());

  /** A value for Authorization, and the options that gave it. */
  private record Header(Supplier<String> value, String options) {}

  private final Optional<Header> header;
  private final Optional<Supplier<TlsIdentity>> identity;

  private Credentials(Optional<Header> header, Optional<Supplier<TlsIdentity>> identity) {
    this.header = header;
    this.identity = identity;
  }

  public static Credentials basic(Supplier<Login> logins) {
    return of(
        () -> {
          Login login = logins.get();
          return okhttp3.Credentials.basic(login.user(), login.password(), UTF_8);
        },
        "--user, and --password-file or LATTICE_CATALOG_PASSWORD");
  }

  /** {@code scheme} is the word before the token, such as "Bearer". */
  public static Credentials token(String scheme, Path file, Consumer<String> warnings) {
    return token(scheme, "--token-file", file, warnings);
  }

  public static Credentials token(
      String scheme, String option, Path file, Consumer<String> warnings) {
    return of(
        Renewable.of(List.of(file), () -> scheme + " " + TokenFile.one(file), warnings), option);
  }

  public Credentials withCertificate(Supplier<TlsIdentity> identities) {
    return new Credentials(header, Optional.of(identities));
  }

  Optional<String> authorization() {
    return header.map(given -> given.value().get());
  }

  Optional<TlsIdentity> identity() {
    return identity.map(Supplier::get);
  }

  boolean hasCertificate() {
    return identity.isPresent();
  }

  /** What to do about a server that does not accept these. */
  String advice() {
    if (header.isPresent()) {
      return "check " + header.get().options() + (hasCertificate() ? ", and --client-cert" : "");
    }
    return hasCertificate()
        ? "check --client-cert, or add --token-file or --user"
        : "give --user and --password-file, --token-file or --client-cert";
  }

  private static Credentials of(Supplier<String> value, String options) {
    return new Credentials(Optional.of(new Header(value, options)), Optional.empty());
  }
}

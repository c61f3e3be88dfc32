package lattice.tools.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toUnmodifiableSet;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpsExchange;
import java.io.IOException;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import javax.net.ssl.SSLPeerUnverifiedException;
import lattice.gce.http.Tls;
import lattice.gce.http.TokenFile;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.cli.Login;
import lattice.mailbox.cli.Renewable;

/**
 * Who may read the catalog: a client with a certificate, if CAs are named, and with either header,
 * if a login or tokens are. The time that a comparison takes tells nothing of a secret.
 */
public final class Access {
  /** An Authorization scheme: the values that it accepts, and how to ask for it. */
  private record Scheme(String name, Predicate<String> accepts, String challenge, String words) {}

  private final List<Scheme> schemes = new ArrayList<>();
  private final Optional<Supplier<Tls>> clients;

  Access(
      Optional<Supplier<Login>> login,
      Optional<Path> tokenFile,
      Optional<Supplier<Tls>> clients,
      Consumer<String> warnings) {
    this.clients = clients;
    login.ifPresent(logins -> schemes.add(basic(logins)));
    tokenFile.ifPresent(file -> schemes.add(bearer(file, warnings)));
  }

  boolean isOpenToAll() {
    return schemes.isEmpty() && clients.isEmpty();
  }

  /** Answers a request that may not pass, and returns whether it did. */
  boolean refuses(HttpExchange exchange) throws IOException {
    if (clients.isPresent() && !isCertified(exchange, clients.get().get())) {
      exchange.getResponseHeaders().set("Connection", "close");
      exchange.getResponseHeaders().remove("Keep-Alive");
      CatalogHandler.refuse(exchange, 403, "the client certificate is not accepted");
      return true;
    }
    if (schemes.isEmpty() || isAuthorized(exchange)) {
      return false;
    }
    for (Scheme scheme : schemes) {
      exchange.getResponseHeaders().add("WWW-Authenticate", scheme.name + " " + scheme.challenge);
    }
    CatalogHandler.refuse(
        exchange, 401, String.join(", or ", schemes.stream().map(Scheme::words).toList()));
    return true;
  }

  private boolean isAuthorized(HttpExchange exchange) {
    String[] given = CatalogHandler.header(exchange, "Authorization").split(" ", 2);
    return given.length == 2
        && schemes.stream()
            .filter(scheme -> scheme.name.equalsIgnoreCase(given[0]))
            .anyMatch(scheme -> scheme.accepts.test(given[1].strip()));
  }

  /** A kept connection or a resumed session may outlive the certificate, or the trust in its CA. */
  private static boolean isCertified(HttpExchange exchange, Tls clients) {
    try {
      Certificate[] sent = ((HttpsExchange) exchange).getSSLSession().getPeerCertificates();
      X509Certificate[] chain = Arrays.copyOf(sent, sent.length, X509Certificate[].class);
      chain[0].checkValidity(); // the JDK skips this for a certificate that is itself listed
      clients.trustManager().checkClientTrusted(chain, chain[0].getPublicKey().getAlgorithm());
      return true;
    } catch (SSLPeerUnverifiedException | CertificateException e) {
      return false;
    }
  }

  private static Scheme basic(Supplier<Login> logins) {
    return new Scheme(
        "Basic",
        given -> {
          Login login = logins.get();
          byte[] pair = (login.user() + ":" + login.password()).getBytes(UTF_8);
          return MessageDigest.isEqual(given.getBytes(UTF_8), Base64.getEncoder().encode(pair));
        },
        "realm=\"catalog\", charset=\"UTF-8\"",
        "a user and password are needed");
  }

  private static Scheme bearer(Path file, Consumer<String> warnings) {
    Supplier<Set<Sha256>> read =
        () -> TokenFile.all(file).stream().map(Access::digest).collect(toUnmodifiableSet());
    Supplier<Set<Sha256>> digests = Watched.of(file, Renewable.of(List.of(file), read, warnings));
    return new Scheme(
        "Bearer",
        given -> digests.get().contains(digest(given)),
        "realm=\"catalog\"",
        "a token is needed");
  }

  private static Sha256 digest(String secret) {
    return Sha256.of(secret.getBytes(UTF_8));
  }
}

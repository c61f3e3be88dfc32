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
 * Decides who may read the catalog. If client CAs are configured, a request needs a certificate
 * from one of them. If a login or tokens are configured, it needs one of those too. The time that a
 * comparison takes reveals nothing about a secret.
 */
public final class AccessControl {
  /** An HTTP authentication scheme: the credentials that it accepts, and how it asks for them. */
  private record AuthScheme(
      String name, Predicate<String> accepts, String challenge, String errorMessage) {}

  private final List<AuthScheme> schemes = new ArrayList<>();
  private final Optional<Supplier<Tls>> clientCas;

  AccessControl(
      Optional<Supplier<Login>> login,
      Optional<Path> tokenFile,
      Optional<Supplier<Tls>> clientCas,
      Consumer<String> warnings) {
    this.clientCas = clientCas;
    login.ifPresent(logins -> schemes.add(basic(logins)));
    tokenFile.ifPresent(file -> schemes.add(bearer(file, warnings)));
  }

  boolean isOpenToAll() {
    return schemes.isEmpty() && clientCas.isEmpty();
  }

  /** Sends an error response and returns true if the request is not authorized. */
  boolean refuses(HttpExchange exchange) throws IOException {
    if (clientCas.isPresent() && !hasTrustedCertificate(exchange, clientCas.get().get())) {
      exchange.getResponseHeaders().set("Connection", "close");
      exchange.getResponseHeaders().remove("Keep-Alive");
      CatalogHandler.refuse(exchange, 403, "the client certificate is not accepted");
      return true;
    }
    if (schemes.isEmpty() || isAuthorized(exchange)) {
      return false;
    }
    for (AuthScheme scheme : schemes) {
      exchange.getResponseHeaders().add("WWW-Authenticate", scheme.name + " " + scheme.challenge);
    }
    CatalogHandler.refuse(
        exchange,
        401,
        String.join(", or ", schemes.stream().map(AuthScheme::errorMessage).toList()));
    return true;
  }

  private boolean isAuthorized(HttpExchange exchange) {
    String[] given = CatalogHandler.header(exchange, "Authorization").split(" ", 2);
    return given.length == 2
        && schemes.stream()
            .filter(scheme -> scheme.name.equalsIgnoreCase(given[0]))
            .anyMatch(scheme -> scheme.accepts.test(given[1].strip()));
  }

  /**
   * Checked for each request, since a kept-alive connection or a resumed TLS session can outlive
   * the certificate or the trust in its CA.
   */
  private static boolean hasTrustedCertificate(HttpExchange exchange, Tls clientCas) {
    try {
      Certificate[] sent = ((HttpsExchange) exchange).getSSLSession().getPeerCertificates();
      X509Certificate[] chain = Arrays.copyOf(sent, sent.length, X509Certificate[].class);
      chain[0].checkValidity(); // the JDK skips this for a certificate that is itself listed
      clientCas.trustManager().checkClientTrusted(chain, chain[0].getPublicKey().getAlgorithm());
      return true;
    } catch (SSLPeerUnverifiedException | CertificateException e) {
      return false;
    }
  }

  private static AuthScheme basic(Supplier<Login> logins) {
    return new AuthScheme(
        "Basic",
        given -> {
          Login login = logins.get();
          byte[] pair = (login.user() + ":" + login.password()).getBytes(UTF_8);
          return MessageDigest.isEqual(given.getBytes(UTF_8), Base64.getEncoder().encode(pair));
        },
        "realm=\"catalog\", charset=\"UTF-8\"",
        "a user and password are needed");
  }

  private static AuthScheme bearer(Path file, Consumer<String> warnings) {
    Supplier<Set<Sha256>> read =
        () -> TokenFile.all(file).stream().map(AccessControl::digest).collect(toUnmodifiableSet());
    Supplier<Set<Sha256>> digests =
        CachedFileValue.of(file, Renewable.of(List.of(file), read, warnings));
    return new AuthScheme(
        "Bearer",
        given -> digests.get().contains(digest(given)),
        "realm=\"catalog\"",
        "a token is needed");
  }

  private static Sha256 digest(String secret) {
    return Sha256.of(secret.getBytes(UTF_8));
  }
}

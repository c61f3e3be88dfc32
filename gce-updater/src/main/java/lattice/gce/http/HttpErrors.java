package lattice.gce.http;

import java.io.EOFException;
import java.io.IOException;
import java.net.UnknownHostException;
import java.security.cert.CertificateException;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.SSLPeerUnverifiedException;
import lattice.gce.http.Http.Hop;
import lattice.gce.http.Proxies.HttpProxy;
import lattice.gce.http.Retry.RetryLaterException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import okhttp3.HttpUrl;
import okhttp3.Response;

/** Error messages for HTTP. An error that is worth a retry is returned, and any other is thrown. */
public final class HttpErrors {
  private static final Set<Integer> PASSING = Set.of(408, 425, 429, 500, 502, 503, 504);

  // OkHttp and the JDK tell these things only in their messages.
  private static final Pattern TUNNEL_STATUS = Pattern.compile("code for CONNECT: (\\d{3})");
  private static final Pattern CERTIFIED_NAMES = Pattern.compile("subjectAltNames: \\[(.+)]");
  private static final Pattern REFUSING_ALERT =
      Pattern.compile(
          "Received fatal alert: (\\w*certificate\\w*|unknown_ca|access_denied|handshake_failure|decrypt_error)");

  private HttpErrors() {}

  public static IOException ofStatus(Response response) {
    Optional<Hop> hop = Optional.ofNullable(response.request().tag(Hop.class));
    String answer =
        Http.redact(response.request().url())
            + " answered "
            + response.code()
            + hop.filter(way -> way.readingProxy().isPresent()).map(Hop::way).orElse("");
    if (PASSING.contains(response.code())) {
      String meaning = response.code() == 429 ? " (too many requests)" : " (unavailable for now)";
      return new RetryLaterException(answer + meaning, retryAfter(response));
    }
    boolean isCatalog = hop.map(Hop::isCatalogOrigin).orElse(true);
    String certificate = hop.flatMap(Hop::certificateAnswer).map(words -> "; " + words).orElse("");
    throw Kind.CATALOG.because(
        answer
            + switch (response.code()) {
              case 400, 495, 496 -> certificate; // nginx refuses a certificate so
              case 401, 403 ->
                  isCatalog
                      ? " (not authorized); "
                          + hop.map(Hop::credentials).orElse(Credentials.NONE).advice()
                          + (response.code() == 403 ? certificate : "")
                      : " (not authorized); the catalog led there, and credentials go to no other origin";
              case 404, 405 ->
                  isCatalog ? " (not found); check the URL" : " (not found); the catalog led there";
              default -> "";
            });
  }

  /** A 407 is never tried again: the same credentials would only lock the account. */
  static Failure ofProxyChallenge(Hop hop) {
    return hop.readingProxy()
        .map(HttpProxy::refusal)
        .orElseGet(
            () ->
                Kind.CATALOG.because(
                    "%s answered 407: a proxy on the way wants credentials, and %s_proxy does not name it"
                        .formatted(Http.redact(hop.url()), hop.url().scheme())));
  }

  /** For a failure before the proxy has opened the way to {@code url}. */
  static IOException ofProxy(HttpProxy proxy, HttpUrl url, IOException failure) {
    Matcher status = TUNNEL_STATUS.matcher(Failure.describe(failure));
    if (!status.find()) {
      return new IOException(
          "the connection to " + proxy + " failed: " + causeOf(failure, ""), failure);
    }
    String answer =
        proxy + " answered " + status.group(1) + " when asked for " + Hop.addressOf(url);
    if (PASSING.contains(Integer.valueOf(status.group(1)))) {
      return new IOException(answer, failure);
    }
    throw Kind.CATALOG.because(answer);
  }

  /**
   * For a connection that ended unanswered, to a server that asks for a certificate. Only an alert
   * is proof of a refusal, and not every server sends one.
   */
  static IOException ofCertificate(Hop hop, IOException failure, String answer) {
    checkTrust(hop, failure);
    String where = Hop.addressOf(hop.url()) + hop.way();
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      Matcher alert = REFUSING_ALERT.matcher(Failure.describe(cause));
      if (alert.find()) {
        throw Kind.CATALOG.because(
            "%s refuses this device (%s): %s".formatted(where, alert.group(1), answer));
      }
    }
    return new IOException(where + " hung up, as if it refuses this device: " + answer, failure);
  }

  /** The hint is added if the server merely hung up. */
  static IOException ofConnection(Hop hop, IOException failure, String hint) {
    checkTrust(hop, failure);
    String where = Hop.addressOf(hop.url()) + hop.way();
    return new IOException(
        "the connection to " + where + " failed: " + causeOf(failure, hint), failure);
  }

  private static void checkTrust(Hop hop, IOException failure) {
    String where = Hop.addressOf(hop.url()) + hop.way();
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof CertificateException) {
        throw Kind.CATALOG.because("cannot trust " + where, cause);
      }
    }
    if (failure instanceof SSLPeerUnverifiedException) {
      Matcher names = CERTIFIED_NAMES.matcher(Failure.describe(failure));
      throw Kind.CATALOG.because(
          "cannot trust "
              + where
              + (names.find()
                  ? ": its certificate is for another name: " + names.group(1)
                  : ": its certificate has no subjectAltName, and a common name does not count"));
    }
  }

  private static String causeOf(IOException failure, String hint) {
    Throwable root = failure;
    while (root.getCause() != null) {
      root = root.getCause();
    }
    if (failure instanceof UnknownHostException) {
      return "the name is unknown";
    }
    return root instanceof EOFException ? "it ended early" + hint : Failure.describe(root);
  }

  /** A date is measured from the server's own if it gives one: this device's clock may be wrong. */
  private static Duration retryAfter(Response response) {
    String value = Objects.requireNonNullElse(response.header("Retry-After"), "");
    if (value.matches("\\d{1,9}")) {
      return Duration.ofSeconds(Long.parseLong(value));
    }
    Instant then = response.headers().getInstant("Retry-After");
    Instant now =
        Objects.requireNonNullElseGet(response.headers().getInstant("Date"), Instant::now);
    return then == null ? Duration.ZERO : Duration.between(now, then);
  }
}

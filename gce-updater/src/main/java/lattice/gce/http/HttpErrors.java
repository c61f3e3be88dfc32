package lattice.gce.http;

import java.io.EOFException;
import java.io.IOException;
import java.net.UnknownHostException;
import java.security.cert.CertificateException;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import java.util.Set;
import javax.net.ssl.SSLPeerUnverifiedException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import okhttp3.HttpUrl;
import okhttp3.Response;

/** Words for what HTTP can do wrong. What may pass is returned; what will not is thrown. */
public final class HttpErrors {
  private static final Set<Integer> PASSING = Set.of(408, 425, 429, 500, 502, 503, 504);

  private HttpErrors() {}

  public static IOException ofStatus(Response response) {
    String answer = Http.redact(response.request().url()) + " answered " + response.code();
    if (PASSING.contains(response.code())) {
      String meaning = response.code() == 429 ? " (too many requests)" : " (unavailable for now)";
      return new RetryLaterException(answer + meaning, retryAfter(response));
    }
    throw Kind.CATALOG.because(
        answer
            + switch (response.code()) {
              case 401, 403 ->
                  " (not authorized); check --user, and --password-file or LATTICE_CATALOG_PASSWORD";
              case 404, 405 -> " (not found); check the URL";
              case 407 -> " (the proxy wants credentials); put them in the proxy variable's URL";
              default -> "";
            });
  }

  /** The hint is added if the server merely hung up. */
  static IOException ofConnection(HttpUrl url, IOException failure, String hint) {
    String where = url.host() + ":" + url.port();
    Throwable root = failure;
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof CertificateException) {
        throw Kind.CATALOG.because("cannot trust " + where, cause);
      }
      root = cause;
    }
    if (failure instanceof SSLPeerUnverifiedException) {
      throw Kind.CATALOG.because("cannot trust " + where + ": its certificate is for another name");
    }
    String cause = Failure.describe(root);
    if (failure instanceof UnknownHostException) {
      cause = "the name is unknown";
    } else if (root instanceof EOFException) {
      cause = "it ended early" + hint;
    }
    return new IOException("the connection to " + where + " failed: " + cause, failure);
  }

  /** A date is measured from the server's own, since this device's clock may be wrong. */
  private static Duration retryAfter(Response response) {
    String value = Objects.requireNonNullElse(response.header("Retry-After"), "");
    if (value.matches("\\d{1,9}")) {
      return Duration.ofSeconds(Long.parseLong(value));
    }
    Instant then = response.headers().getInstant("Retry-After");
    Instant now = response.headers().getInstant("Date");
    return then == null || now == null ? Duration.ZERO : Duration.between(now, then);
  }
}

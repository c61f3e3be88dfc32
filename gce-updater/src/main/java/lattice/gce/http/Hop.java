package lattice.gce.http;

import java.util.Optional;
import okhttp3.HttpUrl;

/**
 * Where one request goes, and by which way. It is the request's tag, so that an error can blame the
 * right party.
 */
record Hop(
    HttpUrl url,
    boolean isCatalogOrigin,
    Optional<HttpProxy> proxy,
    Credentials credentials,
    Optional<ClientCertificate> certificate) {
  static String addressOf(HttpUrl url) {
    return (url.host().contains(":") ? "[" + url.host() + "]" : url.host()) + ":" + url.port();
  }

  /** The proxy, if it reads the request and may answer in the server's place. */
  Optional<HttpProxy> readingProxy() {
    return proxy.filter(any -> !url.isHttps());
  }

  /** Words for the certificate that the server was given or not, if it asked for one. */
  Optional<String> certificateAnswer() {
    return certificate.filter(own -> own.wasAskedBy(url)).map(own -> own.answer(isCatalogOrigin));
  }

  /** Words to follow the server's name. */
  String way() {
    return proxy.map(through -> " through " + through).orElse("");
  }
}

package lattice.gce.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.SocketAddress;
import java.net.URI;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.mailbox.host.Failure.Kind;
import okhttp3.Credentials;
import okhttp3.HttpUrl;
import okhttp3.Request;
import okhttp3.Response;
import org.jspecify.annotations.Nullable;

/** The usual variables, which OkHttp ignores: https_proxy, http_proxy, all_proxy and no_proxy. */
public final class Proxies extends ProxySelector {
  private static final String AUTHORIZATION = "Proxy-Authorization";

  private final Map<String, String> environment;

  public Proxies(Map<String, String> environment) {
    this.environment = environment;
  }

  @Override
  public List<Proxy> select(URI uri) {
    return List.of(
        proxyFor(HttpUrl.get(uri.toString()))
            .map(
                url ->
                    new Proxy(
                        Proxy.Type.HTTP,
                        InetSocketAddress.createUnresolved(url.host(), url.port())))
            .orElse(Proxy.NO_PROXY));
  }

  @Override
  public void connectFailed(URI uri, SocketAddress proxy, IOException failure) {
    // There is no other proxy to turn to, and the call reports the failure.
  }

  /** The request again, with the credentials in the proxy's URL; null if that cannot help. */
  @Nullable Request authenticate(Response challenge) {
    Request request = challenge.request();
    return proxyFor(request.url())
        .filter(proxy -> !proxy.username().isEmpty() && request.header(AUTHORIZATION) == null)
        .map(proxy -> Credentials.basic(proxy.username(), proxy.password(), UTF_8))
        .map(credentials -> request.newBuilder().header(AUTHORIZATION, credentials).build())
        .orElse(null);
  }

  /** Plain HTTP is allowed on loopback because it stays on this machine, so it skips the proxy. */
  private Optional<HttpUrl> proxyFor(HttpUrl url) {
    if ((!url.isHttps() && Http.isLoopback(url.host())) || isExempt(url)) {
      return Optional.empty();
    }
    return variable(url.scheme() + "_proxy").or(() -> variable("all_proxy")).map(Proxies::parse);
  }

  private boolean isExempt(HttpUrl url) {
    return Arrays.stream(
            variable("no_proxy").orElse("").toLowerCase(Locale.ROOT).split("[,\\s]+", -1))
        .map(entry -> entry.replaceFirst("^\\*?\\.", "").replaceFirst(":" + url.port() + "$", ""))
        .filter(entry -> !entry.isEmpty())
        .anyMatch(entry -> entry.equals("*") || ("." + url.host()).endsWith("." + entry));
  }

  private Optional<String> variable(String name) {
    return Stream.of(name, name.toUpperCase(Locale.ROOT))
        .map(spelling -> environment.getOrDefault(spelling, ""))
        .filter(value -> !value.isBlank())
        .findFirst();
  }

  private static HttpUrl parse(String value) {
    HttpUrl url = HttpUrl.parse(value.contains("://") ? value : "http://" + value);
    if (url == null || url.isHttps()) {
      throw Kind.USAGE.because(
          "the proxy variable must have the form http://[USER:PASSWORD@]HOST:PORT");
    }
    return url;
  }
}

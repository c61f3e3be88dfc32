package lattice.gce.http;

import static java.net.HttpURLConnection.HTTP_PROXY_AUTH;
import static java.net.HttpURLConnection.HTTP_SEE_OTHER;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.net.Proxy;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import lattice.gce.http.Proxies.HttpProxy;
import lattice.mailbox.host.Failure.Kind;
import okhttp3.Call;
import okhttp3.ConnectionSpec;
import okhttp3.HttpUrl;
import okhttp3.Interceptor;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.Response;

/**
 * Sends requests under the rules that protect the device: credentials go to the catalog's origin
 * alone, redirects end and never leave HTTPS, and a stalled peer is given up.
 */
public final class Http implements Network {

  private static final int MAX_REDIRECTS = 5;
  private static final Duration CONNECT_LIMIT = Duration.ofSeconds(10);
  private static final Pattern LOOPBACK =
      Pattern.compile("localhost|127(\\.\\d{1,3}){3}|\\[?::1]?");

  /** How to reach the catalog. */
  public record Settings(
      Credentials credentials,
      Supplier<Tls> tls,
      Proxies proxies,
      boolean allowPlain,
      Duration stallLimit) {}

  /**
   * What a client is made for. A proxy selector would not do: OkHttp skips it for a host with '_'.
   */
  private record ClientKey(boolean isHttps, boolean showsCertificate, Optional<HttpProxy> proxy) {}

  /** A client, and what it was made from. Its connections and TLS sessions are its own. */
  private record Client(
      OkHttpClient calls,
      Optional<Tls> tls,
      Optional<TlsIdentity> identity,
      Optional<ClientCertificate> certificate) {}

  private final String option;
  private final HttpUrl endpoint;
  private final Settings settings;

  /** Made on demand: starting TLS takes a fifth of a second. */
  private final Map<ClientKey, Client> clients = new HashMap<>();

  public Http(String endpoint, Settings settings) {
    this("--catalog", endpoint, settings);
  }

  /** {@code option} is where the endpoint was given. */
  public Http(String option, String endpoint, Settings settings) {
    HttpUrl url = HttpUrl.parse(endpoint);
    if (url == null) {
      throw Kind.USAGE.because(option + " is not a valid http or https URL");
    }
    if (!url.username().isEmpty() || !url.password().isEmpty()) {
      throw Kind.USAGE.because(
          option + " must not hold credentials; use --user and --password-file, or --token-file");
    }
    this.option = option;
    this.endpoint = url;
    this.settings = settings;
    checkScheme(url, Kind.USAGE);
    if (settings.credentials().hasCertificate() && !url.isHttps()) {
      throw Kind.USAGE.because("--client-cert needs an https URL, and not " + redact(url));
    }
  }

  public static boolean isLoopback(String host) {
    return LOOPBACK.matcher(host).matches();
  }

  /** The URL without the parts that may hold a secret. */
  public static String redact(HttpUrl url) {
    return url.newBuilder().username("").password("").query(null).fragment(null).toString();
  }

  @Override
  public HttpUrl endpoint() {
    return endpoint;
  }

  @Override
  public HttpUrl resolve(String link) {
    HttpUrl url = endpoint.resolve(link);
    if (url == null) {
      throw Kind.CATALOG.because(
          "the catalog gives a downloadURL that is not an http or https URL");
    }
    if (endpoint.isHttps() && !url.isHttps() && !settings.allowPlain()) {
      throw Kind.CATALOG.because(
          "the HTTPS catalog points to plain HTTP at " + redact(url) + "; see --allow-http");
    }
    checkScheme(url, Kind.CATALOG);
    return url;
  }

  @Override
  public Exchange send(Request first) throws IOException {
    Request request = first;
    for (int redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      Exchange exchange = sendOnce(request);
      if (!exchange.response().isRedirect()) {
        return exchange;
      }
      exchange.body().close();
      Request.Builder next = request.newBuilder().url(redirectOf(exchange.response()));
      request = (exchange.response().code() == HTTP_SEE_OTHER ? next.get() : next).build();
    }
    throw Kind.CATALOG.because(
        redact(first.url()) + " redirects more than " + MAX_REDIRECTS + " times");
  }

  private Exchange sendOnce(Request request) throws IOException {
    HttpUrl url = request.url();
    Credentials credentials = isCatalogOrigin(url) ? settings.credentials() : Credentials.NONE;
    Optional<HttpProxy> through = settings.proxies().forUrl(url);
    Client client =
        clientFor(new ClientKey(url.isHttps(), credentials.hasCertificate(), through), credentials);
    var hop = new Hop(url, isCatalogOrigin(url), through, credentials, client.certificate());
    Request.Builder outgoing =
        hop.readingProxy().map(proxy -> proxy.authorize(request)).orElse(request).newBuilder();
    credentials.authorization().ifPresent(value -> outgoing.header("Authorization", value));
    if (!hop.isCatalogOrigin()) {
      request.headers().names().stream()
          .filter(name -> name.startsWith("X-Lattice-"))
          .forEach(outgoing::removeHeader);
    }
    Call call = client.calls().newCall(outgoing.tag(Hop.class, hop).build());
    var guard = new StallGuard(call, hop, settings.stallLimit());
    Response response = guard.execute();
    return new Exchange(response, guard.watch(response));
  }

  private HttpUrl redirectOf(Response response) {
    HttpUrl from = response.request().url();
    String location = response.header("Location");
    HttpUrl to = location == null ? null : from.resolve(location);
    if (to == null) {
      throw Kind.CATALOG.because(redact(from) + " redirects to no valid URL");
    }
    if (from.isHttps() && !to.isHttps()) {
      throw Kind.CATALOG.because(redact(from) + " redirects from HTTPS to plain HTTP");
    }
    checkScheme(to, Kind.CATALOG);
    return to;
  }

  private void checkScheme(HttpUrl url, Kind blame) {
    if (!url.isHttps() && !isLoopback(url.host()) && !settings.allowPlain()) {
      throw blame.because(
          (blame == Kind.USAGE ? option + " " : "")
              + redact(url)
              + " is plain HTTP beyond this machine; use HTTPS, or --allow-http");
    }
  }

  private boolean isCatalogOrigin(HttpUrl url) {
    return url.scheme().equals(endpoint.scheme())
        && url.host().equals(endpoint.host())
        && url.port() == endpoint.port();
  }

  /** A renewal replaces the client, so that nothing goes on under the old certificate or CAs. */
  private Client clientFor(ClientKey way, Credentials credentials) {
    Optional<Tls> tls = way.isHttps() ? Optional.of(settings.tls().get()) : Optional.empty();
    Optional<TlsIdentity> identity = credentials.identity();
    Client client = clients.get(way);
    if (client != null && client.tls().equals(tls) && client.identity().equals(identity)) {
      return client;
    }
    if (client != null) {
      client.calls().connectionPool().evictAll();
    }
    client = newClient(way, tls, identity);
    clients.put(way, client);
    return client;
  }

  private static Client newClient(
      ClientKey way, Optional<Tls> tls, Optional<TlsIdentity> identity) {
    var client =
        new OkHttpClient.Builder()
            .followRedirects(false)
            .connectTimeout(CONNECT_LIMIT)
            .readTimeout(Duration.ZERO) // the stall guard covers reads and writes
            .writeTimeout(Duration.ZERO)
            .proxy(way.proxy().map(HttpProxy::address).orElse(Proxy.NO_PROXY))
            .addNetworkInterceptor(Http::stopAtProxyChallenge)
            .addNetworkInterceptor(Http::hideRetryAfterZero);
    way.proxy()
        .ifPresent(proxy -> client.proxyAuthenticator((route, response) -> proxy.answer(response)));
    if (tls.isEmpty()) {
      client.connectionSpecs(List.of(ConnectionSpec.CLEARTEXT));
      return new Client(client.build(), tls, identity, Optional.empty());
    }
    var certificate = new ClientCertificate(identity);
    client.sslSocketFactory(tls.get().socketFactory(certificate), tls.get().trustManager());
    return new Client(client.build(), tls, identity, Optional.of(certificate));
  }

  /**
   * OkHttp would repeat a request at once for "Retry-After: 0", beside the retries that are
   * counted.
   */
  private static Response hideRetryAfterZero(Interceptor.Chain chain) throws IOException {
    Response response = chain.proceed(chain.request());
    return String.valueOf(response.header("Retry-After")).matches("0+")
        ? response.newBuilder().removeHeader("Retry-After").build()
        : response;
  }

  /** OkHttp would answer with the proxy's credentials, even to a server beyond the tunnel. */
  private static Response stopAtProxyChallenge(Interceptor.Chain chain) throws IOException {
    Response response = chain.proceed(chain.request());
    if (response.code() == HTTP_PROXY_AUTH) {
      response.close();
      throw HttpErrors.ofProxyChallenge(requireNonNull(chain.request().tag(Hop.class)));
    }
    return response;
  }

  /**
   * Where one request goes, and through which proxy. It is the request's tag, so that an error can
   * blame the right party.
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

    /** A description of the certificate that the server was given or not, if it asked for one. */
    Optional<String> certificateAnswer() {
      return certificate.filter(own -> own.wasAskedBy(url)).map(own -> own.answer(isCatalogOrigin));
    }

    /** Names the proxy, if there is one, after the server's name in a message. */
    String way() {
      return proxy.map(through -> " through " + through).orElse("");
    }
  }
}

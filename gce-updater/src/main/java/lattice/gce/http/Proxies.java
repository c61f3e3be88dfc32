package lattice.gce.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.math.BigInteger;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.UnknownHostException;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import lattice.gce.http.Http.Hop;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import okhttp3.Credentials;
import okhttp3.HttpUrl;
import okhttp3.Request;
import okhttp3.Response;
import org.bouncycastle.util.IPAddress;

/** The usual variables, which OkHttp ignores: https_proxy, http_proxy, all_proxy and no_proxy. */
public final class Proxies {
  private static final Pattern RANGE = Pattern.compile("([^/]+)(?:/(\\d{1,3}))?");

  private final Map<String, String> environment;

  public Proxies(Map<String, String> environment) {
    this.environment = environment;
  }

  /** Plain HTTP is allowed on loopback because it stays on this machine, so it skips the proxy. */
  Optional<HttpProxy> forUrl(HttpUrl url) {
    if ((!url.isHttps() && Http.isLoopback(url.host())) || isExempt(url)) {
      return Optional.empty();
    }
    return spelling(url.scheme() + "_proxy")
        .or(() -> spelling("all_proxy"))
        .map(variable -> HttpProxy.parse(variable, valueOf(variable)));
  }

  private boolean isExempt(HttpUrl url) {
    String list = spelling("no_proxy").map(this::valueOf).orElse("").toLowerCase(Locale.ROOT);
    String host = url.host().replaceFirst("\\.$", "");
    return Stream.of(list.split("[,\\s]+", -1))
        .map(entry -> entry.replaceFirst(":" + url.port() + "$", ""))
        .map(entry -> entry.replaceAll("^\\*?\\.|\\.$|[\\[\\]]", ""))
        .filter(entry -> !entry.isEmpty())
        .anyMatch(
            entry ->
                entry.equals("*") || ("." + host).endsWith("." + entry) || isInRange(host, entry));
  }

  /** Only a host that is written as an address can be in a range: no name is looked up. */
  private static boolean isInRange(String host, String entry) {
    Matcher range = RANGE.matcher(entry);
    if (!range.matches() || !IPAddress.isValid(host) || !IPAddress.isValid(range.group(1))) {
      return false;
    }
    try {
      byte[] address = InetAddress.getByName(host).getAddress();
      byte[] network = InetAddress.getByName(range.group(1)).getAddress();
      int bits = network.length * Byte.SIZE;
      int freeBits = range.group(2) == null ? 0 : bits - Integer.parseInt(range.group(2));
      return address.length == network.length
          && new BigInteger(1, address).xor(new BigInteger(1, network)).bitLength() <= freeBits;
    } catch (UnknownHostException e) {
      return false;
    }
  }

  /** The name under which the variable is set, if it is. */
  private Optional<String> spelling(String name) {
    return Stream.of(name, name.toUpperCase(Locale.ROOT))
        .filter(spelling -> !valueOf(spelling).isEmpty())
        .findFirst();
  }

  private String valueOf(String variable) {
    return environment.getOrDefault(variable, "").strip();
  }

  /** A proxy, and the variable that names it. It prints without its credentials. */
  record HttpProxy(String variable, HttpUrl url) {
    /**
     * The credentials reach to the last '@', since people seldom escape a password's '#' or '/'.
     */
    private static final Pattern FORM =
        Pattern.compile("(?is)(?:http://|(?!\\w+://))(?:([^:]*)(?::(.*))?@)?([^@]*)");

    static HttpProxy parse(String variable, String value) {
      Matcher parts = FORM.matcher(value);
      HttpUrl address = parts.matches() ? HttpUrl.parse("http://" + parts.group(3)) : null;
      if (address == null) {
        throw Kind.USAGE.because(
            "the proxy variable "
                + variable
                + " must have the form http://[USER:PASSWORD@]HOST:PORT");
      }
      return new HttpProxy(
          variable,
          address
              .newBuilder()
              .encodedUsername(parts.group(1) == null ? "" : parts.group(1))
              .encodedPassword(parts.group(2) == null ? "" : parts.group(2))
              .build());
    }

    Proxy address() {
      return new Proxy(Proxy.Type.HTTP, InetSocketAddress.createUnresolved(url.host(), url.port()));
    }

    /** For a request that the proxy itself reads: a CONNECT, or one in plain HTTP. */
    Request authorize(Request request) {
      if (url.username().isEmpty()) {
        return request;
      }
      String credentials = Credentials.basic(url.username(), url.password(), UTF_8);
      return request.newBuilder().header("Proxy-Authorization", credentials).build();
    }

    /** OkHttp makes up a challenge before each CONNECT, so a real one is the proxy's last word. */
    Request answer(Response challenge) {
      if (!"OkHttp-Preemptive".equals(challenge.header("Proxy-Authenticate"))) {
        throw refusal();
      }
      return authorize(challenge.request());
    }

    Failure refusal() {
      return Kind.CATALOG.because(
          this
              + " answered 407: "
              + (url.username().isEmpty()
                  ? "it wants credentials; give them there as http://USER:PASSWORD@HOST:PORT"
                  : "it refuses the user and password there, or takes no Basic authentication"));
    }

    @Override
    public String toString() {
      return "the proxy " + Hop.addressOf(url) + " (from " + variable + ")";
    }
  }
}

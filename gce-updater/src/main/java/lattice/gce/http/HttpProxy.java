package lattice.gce.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.InetSocketAddress;
import java.net.Proxy;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import okhttp3.Credentials;
import okhttp3.HttpUrl;
import okhttp3.Request;
import okhttp3.Response;

/** A proxy, and the variable that names it. It prints without its credentials. */
record HttpProxy(String variable, HttpUrl url) {
  /** The credentials reach to the last '@', since people seldom escape a password's '#' or '/'. */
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

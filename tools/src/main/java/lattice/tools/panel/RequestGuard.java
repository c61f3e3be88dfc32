package lattice.tools.panel;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.Headers;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Accepts only requests from the page whose URL was printed, because the panel can approve
 * signatures. It checks the token, the Origin (against CSRF) and the Host (against DNS rebinding).
 */
final class RequestGuard {
  private static final int TOKEN_BYTES = 16;
  private static final Pattern HOST = Pattern.compile("(\\[[0-9a-f:.]+]|[^:\\[\\]]+)(:\\d{1,5})?");

  /** Host names that DNS rebinding cannot use: localhost and IP addresses. */
  private static final Pattern FIXED_NAME = Pattern.compile("localhost|\\[.*]|\\d+(\\.\\d+){3}");

  private final String ownName;
  private final String root;

  RequestGuard(String ownName) {
    this.ownName = ownName;
    byte[] token = new byte[TOKEN_BYTES];
    new SecureRandom().nextBytes(token);
    root = "/" + HexFormat.of().formatHex(token) + "/";
  }

  /** The path under which everything is served. It contains the token. */
  String root() {
    return root;
  }

  /** The reason to refuse a request, or empty if it is allowed. */
  Optional<String> refusal(String method, String path, Headers headers) {
    List<String> hosts = headers.getOrDefault("Host", List.of());
    if (hosts.size() != 1 || !isOwn(hosts.get(0))) {
      return Optional.of(
          "the panel does not answer to that host name; use the URL that it printed");
    }
    List<String> origins = headers.getOrDefault("Origin", List.of());
    boolean onlyReads = origins.isEmpty() && (method.equals("GET") || method.equals("HEAD"));
    if (!onlyReads && !origins.equals(List.of("http://" + hosts.get(0)))) {
      return Optional.of("only the panel's own page may ask this");
    }
    String given = path.substring(0, Math.min(path.length(), root.length()));
    return MessageDigest.isEqual(root.getBytes(UTF_8), given.getBytes(UTF_8))
        ? Optional.empty()
        : Optional.of("open the whole URL that the panel printed; each start makes a new one");
  }

  /** Any port is accepted, since a tunnel may forward another one. */
  private boolean isOwn(String host) {
    Matcher parts = HOST.matcher(host.toLowerCase(Locale.ROOT));
    return parts.matches()
        && (parts.group(1).equalsIgnoreCase(ownName)
            || FIXED_NAME.matcher(parts.group(1)).matches());
  }
}

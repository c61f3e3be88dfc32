package lattice.tools.catalog;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpsExchange;
import java.util.Optional;
import java.util.regex.Pattern;
import lattice.mailbox.bytes.MalformedException;

/** Works out the base URL for downloads, allowing for a reverse proxy in front of this server. */
final class DownloadBase {
  static final String PATH = "/download/";

  private static final Pattern HOST = Pattern.compile("[\\w.:\\[\\]-]{1,260}");

  /** Every version of the updater sends this User-Agent, and can resolve a relative URL. */
  private static final String UPDATER_AGENT = "okhttp/";

  private DownloadBase() {}

  /**
   * The updater gets a relative URL, because a proxy that terminates TLS may add no header that
   * reveals it. Scripts expect an absolute URL, so theirs is built from the forwarding headers.
   */
  static String of(HttpExchange exchange) {
    boolean ownTls = exchange instanceof HttpsExchange;
    if (!ownTls && CatalogHandler.header(exchange, "User-Agent").startsWith(UPDATER_AGENT)) {
      return PATH.substring(1);
    }
    String host = forwarded(exchange, "Host").orElse(CatalogHandler.header(exchange, "Host"));
    if (!HOST.matcher(host).matches()) {
      throw new MalformedException("its Host header is missing or malformed");
    }
    boolean secure =
        ownTls || forwarded(exchange, "Proto").filter("https"::equalsIgnoreCase).isPresent();
    return (secure ? "https://" : "http://") + host + PATH;
  }

  /**
   * Reads the Forwarded header (RFC 7239), or else X-Forwarded-*. Any client can forge these, but
   * that affects only its own reply.
   */
  private static Optional<String> forwarded(HttpExchange exchange, String name) {
    for (String pair : firstHop(exchange, "Forwarded").split(";", -1)) {
      String[] parts = pair.strip().split("=", 2);
      if (parts.length == 2 && parts[0].equalsIgnoreCase(name)) {
        return Optional.of(parts[1].replace("\"", ""));
      }
    }
    return Optional.of(firstHop(exchange, "X-Forwarded-" + name)).filter(value -> !value.isEmpty());
  }

  private static String firstHop(HttpExchange exchange, String header) {
    return CatalogHandler.header(exchange, header).split(",", 2)[0].strip();
  }
}

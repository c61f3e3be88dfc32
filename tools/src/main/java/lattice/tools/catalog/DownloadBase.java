package lattice.tools.catalog;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpsExchange;
import java.util.Optional;
import java.util.regex.Pattern;
import lattice.mailbox.bytes.MalformedException;

/** Where a client finds this server's downloads, though a proxy may stand in between. */
final class DownloadBase {
  static final String PATH = "/download/";

  private static final Pattern HOST = Pattern.compile("[\\w.:\\[\\]-]{1,260}");

  /** Every release of the updater names itself so, and resolves a relative URL. */
  private static final String UPDATER_AGENT = "okhttp/";

  private DownloadBase() {}

  /**
   * A proxy that ends TLS need not show itself, so only a relative URL is sure to be right. Scripts
   * expect an absolute one, and get it by what the proxy tells.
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

  /** By RFC 7239, or its forerunners. Anyone may send these, and misleads only their own reply. */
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

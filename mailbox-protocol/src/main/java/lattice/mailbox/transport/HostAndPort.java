package lattice.mailbox.transport;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.mailbox.bytes.MalformedException;

/** A TCP address, written HOST:PORT. A port alone means loopback; port 0 means any free one. */
public record HostAndPort(String host, int port) {
  public static final String LOOPBACK = "127.0.0.1";

  private static final Pattern FORM = Pattern.compile("(?:([^/\\s]*):)?(\\d{1,5})");
  private static final int MAX_PORT = 65_535;

  public static HostAndPort parse(String text) {
    Matcher parts = FORM.matcher(text);
    if (!parts.matches() || Integer.parseInt(parts.group(2)) > MAX_PORT) {
      throw new MalformedException("'" + text + "' is not an address of the form HOST:PORT");
    }
    String host = Objects.requireNonNullElse(parts.group(1), "");
    return new HostAndPort(host.isEmpty() ? LOOPBACK : host, Integer.parseInt(parts.group(2)));
  }

  public InetSocketAddress resolve() throws UnknownHostException {
    return new InetSocketAddress(InetAddress.getAllByName(host)[0], port);
  }

  public HostAndPort withPort(int bound) {
    return new HostAndPort(host, bound);
  }

  @Override
  public String toString() {
    return host + ":" + port;
  }
}

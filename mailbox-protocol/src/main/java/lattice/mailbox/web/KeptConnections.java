package lattice.mailbox.web;

import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Chooses the connections that stay open after a reply, so that idle ones cannot take every place.
 * The JDK's own limit on them acts after the reply, too late to tell the client.
 */
final class KeptConnections {
  private final int limit;
  private final long idleNanos;

  /** The oldest is first. The JDK does not say when one closes, so each counts until it expires. */
  private final Map<InetSocketAddress, Long> lastUsedNanos = new LinkedHashMap<>();

  KeptConnections(int limit, Duration idle) {
    this.limit = limit;
    this.idleNanos = idle.toNanos();
  }

  synchronized boolean keep(InetSocketAddress client, long nowNanos) {
    lastUsedNanos.remove(client);
    var oldest = lastUsedNanos.values().iterator();
    while (oldest.hasNext() && nowNanos - oldest.next() > idleNanos) {
      oldest.remove();
    }
    if (lastUsedNanos.size() >= limit) {
      return false;
    }
    lastUsedNanos.put(client, nowNanos);
    return true;
  }
}

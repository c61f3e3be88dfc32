package lattice.gce.http;

import java.io.IOException;
import okhttp3.Call;
import okhttp3.Connection;
import okhttp3.EventListener;
import okhttp3.HttpUrl;
import org.jspecify.annotations.Nullable;

/** The connection that one call uses, and how far it has come. */
final class CallConnection extends EventListener {
  private volatile boolean isOpen;
  private volatile @Nullable Connection connection;

  @Override
  public void proxySelectStart(Call call, HttpUrl url) {
    isOpen = false; // a pooled connection was stale, and the call starts on another
  }

  @Override
  public void secureConnectStart(Call call) {
    isOpen = true;
  }

  @Override
  public void connectionAcquired(Call call, Connection acquired) {
    isOpen = true;
    connection = acquired;
  }

  /** Until then, a proxy is the only party that has been spoken to. */
  boolean isOpen() {
    return isOpen;
  }

  /** OkHttp would keep an HTTP/2 connection on which a call failed, even one that is dead. */
  void retire() {
    Connection used = connection;
    try {
      if (used != null) {
        used.socket().close();
      }
    } catch (IOException e) {
      // It counts as closed all the same.
    }
  }
}

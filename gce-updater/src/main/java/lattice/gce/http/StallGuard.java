package lattice.gce.http;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.ProtocolException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import lattice.gce.http.Http.Hop;
import lattice.gce.http.Proxies.HttpProxy;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import okhttp3.Call;
import okhttp3.Connection;
import okhttp3.EventListener;
import okhttp3.HttpUrl;
import okhttp3.Response;
import okio.AsyncTimeout;
import org.jspecify.annotations.Nullable;

/**
 * Cancels a call that trickles, and retires the connection of one that fails. A timeout on each
 * read would let one byte a second go on for ever.
 */
final class StallGuard extends AsyncTimeout {
  /** What must arrive within each limit. */
  private static final int LEAST_BYTES = 256;

  private final Call call;
  private final Hop hop;
  private final Duration limit;
  private final CallConnection connection = new CallConnection();
  private boolean answered;

  StallGuard(Call call, Hop hop, Duration limit) {
    this.call = call;
    this.hop = hop;
    this.limit = limit;
    call.addEventListener(connection);
    timeout(limit.toMillis(), TimeUnit.MILLISECONDS);
  }

  Response execute() throws IOException {
    enter();
    try {
      return call.execute();
    } catch (IOException | IllegalArgumentException | IllegalStateException e) {
      exit();
      throw explain(e);
    } catch (Failure refusal) {
      exit();
      throw refusal;
    }
  }

  InputStream watch(Response response) {
    answered = true;
    return new FilterInputStream(response.body().byteStream()) {
      private long sinceReset;

      @Override
      public int read() throws IOException {
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : Byte.toUnsignedInt(one[0]);
      }

      @Override
      public int read(byte[] into, int offset, int length) throws IOException {
        try {
          int count = in.read(into, offset, length);
          sinceReset += count;
          if (sinceReset >= LEAST_BYTES) {
            sinceReset = 0;
            exit();
            enter();
          }
          return count;
        } catch (IOException | IllegalArgumentException | IllegalStateException e) {
          throw explain(e);
        }
      }

      @Override
      public void close() {
        exit();
        try {
          response.close();
        } catch (IllegalArgumentException | IllegalStateException e) {
          call.cancel(); // closing reads what is left, so it fails as a read does
        }
        if (call.isCanceled()) {
          connection.retire();
        }
      }
    };
  }

  @Override
  protected void timedOut() {
    call.cancel();
  }

  /** OkHttp throws unchecked exceptions at some malformed responses, such as a negative length. */
  private IOException explain(Exception cause) {
    connection.retire();
    Optional<HttpProxy> culprit = hop.proxy().filter(proxy -> !connection.isOpen());
    String hint =
        answered || culprit.isPresent()
            ? ""
            : " (does the server speak " + hop.url().scheme() + "?)";
    if (call.isCanceled()) {
      String who = culprit.map(HttpProxy::toString).orElse(Http.redact(hop.url()) + hop.way());
      throw Kind.CATALOG.because(
          "%s has stalled: under %d bytes came in %s%s"
              .formatted(who, LEAST_BYTES, Durations.format(limit), hint));
    }
    IOException failure =
        cause instanceof IOException io
            ? io
            : new ProtocolException("its response is not valid HTTP (" + cause.getMessage() + ")");
    Optional<String> certificate = hop.certificateAnswer();
    boolean hungUp = connection.isOpen() && !answered && !(failure instanceof ProtocolException);
    if (hungUp && certificate.isPresent()) {
      return HttpErrors.ofCertificate(hop, failure, certificate.get());
    }
    return culprit.isPresent()
        ? HttpErrors.ofProxy(culprit.get(), hop.url(), failure)
        : HttpErrors.ofConnection(hop, failure, hint);
  }

  /** The connection that one call uses, and how far it has come. */
  static final class CallConnection extends EventListener {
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
}

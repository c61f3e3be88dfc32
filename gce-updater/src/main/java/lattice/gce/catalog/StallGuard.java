package lattice.gce.catalog;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure.Kind;
import okhttp3.Call;
import okhttp3.Response;
import okio.AsyncTimeout;

/**
 * Cancels a call that trickles. A timeout on each read would let one byte a second go on for ever.
 */
final class StallGuard extends AsyncTimeout {
  /** What must arrive within each limit. */
  private static final int LEAST_BYTES = 256;

  private final Call call;
  private final Duration limit;

  StallGuard(Call call, Duration limit) {
    this.call = call;
    this.limit = limit;
    timeout(limit.toMillis(), TimeUnit.MILLISECONDS);
  }

  Response execute() throws IOException {
    enter();
    try {
      return call.execute();
    } catch (IOException e) {
      exit();
      throw explain(e);
    }
  }

  InputStream watch(Response response) {
    return new FilterInputStream(response.body().byteStream()) {
      private long sinceReset;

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
        } catch (IOException e) {
          throw explain(e);
        }
      }

      @Override
      public void close() {
        exit();
        response.close();
      }
    };
  }

  @Override
  protected void timedOut() {
    call.cancel();
  }

  private IOException explain(IOException cause) {
    if (call.isCanceled()) {
      throw Kind.CATALOG.because(
          "%s has stalled: under %d bytes came in %s"
              .formatted(Http.redact(call.request().url()), LEAST_BYTES, Durations.format(limit)));
    }
    return HttpErrors.ofConnection(call.request().url(), cause);
  }
}

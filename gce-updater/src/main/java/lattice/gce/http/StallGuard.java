package lattice.gce.http;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.ProtocolException;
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
  private boolean answered;

  StallGuard(Call call, Duration limit) {
    this.call = call;
    this.limit = limit;
    timeout(limit.toMillis(), TimeUnit.MILLISECONDS);
  }

  Response execute() throws IOException {
    enter();
    try {
      return call.execute();
    } catch (IOException | IllegalArgumentException | IllegalStateException e) {
      exit();
      throw explain(e);
    }
  }

  InputStream watch(Response response) {
    answered = true;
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
      }
    };
  }

  @Override
  protected void timedOut() {
    call.cancel();
  }

  /** OkHttp throws unchecked exceptions at some malformed responses, such as a negative length. */
  private IOException explain(Exception cause) {
    String hint = answered ? "" : " (does the server speak " + call.request().url().scheme() + "?)";
    if (call.isCanceled()) {
      throw Kind.CATALOG.because(
          "%s has stalled: under %d bytes came in %s%s"
              .formatted(
                  Http.redact(call.request().url()), LEAST_BYTES, Durations.format(limit), hint));
    }
    return HttpErrors.ofConnection(
        call.request().url(),
        cause instanceof IOException io
            ? io
            : new ProtocolException("its response is not valid HTTP (" + cause.getMessage() + ")"),
        hint);
  }
}

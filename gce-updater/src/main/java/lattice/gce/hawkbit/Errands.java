package lattice.gce.hawkbit;

import java.io.IOException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.StoppedException;

/**
 * Requests that a download or an install must not wait for. One runs at a time, and the pass awaits
 * it before its own next request, so the server hears everything in order.
 */
final class Errands {
  /** Nothing depends on one, so its failure is dropped. */
  interface Errand {
    void run() throws IOException;
  }

  private final Executor background;
  private CountDownLatch done = new CountDownLatch(0);

  Errands(Executor background) {
    this.background = background;
  }

  boolean isIdle() {
    return done.getCount() == 0;
  }

  void start(Errand errand) {
    await();
    var own = new CountDownLatch(1);
    done = own;
    background.execute(
        () -> {
          try {
            errand.run();
          } catch (IOException | Failure | MalformedException e) {
            // The pass's next request meets the same fault, if it lasts, and reports it.
          } finally {
            own.countDown();
          }
        });
  }

  /** The network's own limits bound this wait. */
  void await() {
    try {
      done.await();
    } catch (InterruptedException e) {
      throw new StoppedException();
    }
  }
}

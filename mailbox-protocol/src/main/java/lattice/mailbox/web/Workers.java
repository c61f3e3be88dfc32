package lattice.mailbox.web;

import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedTransferQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/**
 * A pool that adds a thread only when all are busy, and queues only when it may add no more. So the
 * limit can be high enough for slow clients, and costs nothing without them.
 */
final class Workers {
  private Workers() {}

  static ExecutorService upTo(int threads) {
    // The limit on connections bounds the queue.
    var queue =
        new LinkedTransferQueue<Runnable>() {
          @Override
          public boolean offer(Runnable task) {
            return tryTransfer(task);
          }
        };
    return new ThreadPoolExecutor(
        1, threads, 1, TimeUnit.MINUTES, queue, (task, full) -> queue.put(task));
  }
}

package lattice.mailbox.host;

import java.time.Duration;

/** Background threads, none of which keeps a program from ending. */
public final class Threads {
  private Threads() {}

  public static Thread start(String name, Runnable work) {
    var thread = new Thread(work, name);
    thread.setDaemon(true);
    thread.start();
    return thread;
  }

  /** Waits for a thread to end, but not for longer than the limit. */
  public static void join(Thread thread, Duration limit) {
    try {
      thread.join(limit.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}

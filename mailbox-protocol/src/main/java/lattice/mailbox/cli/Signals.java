package lattice.mailbox.cli;

import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.OptionalInt;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import lattice.mailbox.host.Failure;
import lattice.mailbox.terminal.Terminal;

/** What happens when the process is told to stop, by Ctrl-C or SIGTERM. */
public final class Signals {
  /** All durable state survives a kill, so a stop waits no longer than this for good manners. */
  private static final Duration GRACE = Duration.ofSeconds(3);

  /** A stretch of work that a signal interrupts. */
  public static final class Interruptible implements AutoCloseable {
    private final CountDownLatch ended = new CountDownLatch(1);

    private Interruptible() {}

    @Override
    public void close() {
      ended.countDown();
    }
  }

  private Signals() {}

  /** Closes these, in order, when the process ends for any reason. */
  public static void closeAtExit(Closeable... resources) {
    atExit(
        () -> {
          for (Closeable resource : resources) {
            try {
              resource.close();
            } catch (IOException e) {
              Terminal.standard().warn(Failure.of(e).getMessage());
            }
          }
        });
  }

  /**
   * Until the result is closed, a signal interrupts this thread and waits a little for it. The exit
   * code is then the one given, or else the signal's own.
   */
  public static Interruptible interruptThisThread(OptionalInt exitCode) {
    var work = new Interruptible();
    Thread thread = Thread.currentThread();
    atExit(
        () -> {
          if (work.ended.getCount() > 0) {
            thread.interrupt();
            await(work.ended);
            exitCode.ifPresent(Runtime.getRuntime()::halt);
          }
        });
    return work;
  }

  private static void await(CountDownLatch ended) {
    try {
      if (!ended.await(GRACE.toMillis(), TimeUnit.MILLISECONDS)) {
        Terminal.standard().note("stopping in mid-step; the next start carries on from here");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private static void atExit(Runnable work) {
    Runtime.getRuntime().addShutdownHook(new Thread(work, "stop"));
  }
}

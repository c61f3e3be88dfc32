package lattice.hsm.firmware;

import java.time.Duration;
import lattice.mailbox.link.Link;

/**
 * Holds a planned restart back while a prompt is on the screen, and then for the moment in which
 * its answer crosses the line. Prompts expire by themselves; the limit is for one that does not.
 */
final class PendingRestart {
  private static final Duration LIMIT = Duration.ofSeconds(65);
  private static final Duration LAST_REPLY = Duration.ofSeconds(3);

  private final Runnable sendReply;
  private final long limitNanos;
  private long drainedByNanos;

  /** {@code sendReply} answers the request that called for the restart. */
  PendingRestart(Runnable sendReply, boolean prompting, long nowNanos) {
    this.sendReply = sendReply;
    this.limitNanos = nowNanos + LIMIT.toNanos();
    this.drainedByNanos = prompting ? Link.NEVER : nowNanos;
  }

  /** Tells whether the restart may come now, and says the last word if so. */
  boolean finishIfDue(boolean prompting, boolean drained, long nowNanos) {
    if (!prompting && drainedByNanos == Link.NEVER) {
      drainedByNanos = nowNanos + LAST_REPLY.toNanos();
    }
    boolean due = nowNanos >= deadlineNanos() || (!prompting && drained);
    if (due) {
      sendReply.run();
    }
    return due;
  }

  long deadlineNanos() {
    return Math.min(limitNanos, drainedByNanos);
  }
}

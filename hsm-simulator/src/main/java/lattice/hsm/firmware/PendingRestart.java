package lattice.hsm.firmware;

import java.time.Duration;
import lattice.mailbox.link.Link;

/**
 * Delays a planned restart while a prompt is on the screen, and then until the reply to that prompt
 * has reached the GCE. Prompts expire by themselves, so {@code LIMIT} is only a safeguard.
 */
final class PendingRestart {
  private static final Duration LIMIT = Duration.ofSeconds(65);
  private static final Duration LAST_REPLY = Duration.ofSeconds(3);

  private final Runnable sendReply;
  private final long limitNanos;
  private long drainedByNanos;

  /** {@code sendReply} answers the request that caused the restart. */
  PendingRestart(Runnable sendReply, boolean prompting, long nowNanos) {
    this.sendReply = sendReply;
    this.limitNanos = nowNanos + LIMIT.toNanos();
    this.drainedByNanos = prompting ? Link.NEVER : nowNanos;
  }

  /** Returns whether the chip may restart now, and sends the reply if so. */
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

package lattice.mailbox.client;

import java.io.IOException;
import java.time.Duration;
import lattice.mailbox.host.Failure;
import lattice.mailbox.link.LinkCounters;
import lattice.mailbox.transport.PortException;

/** Watches one link, to say what is wrong with its line and what to do: "cause; advice". */
final class Diagnosis {
  static final String DAMAGE =
      "frames are damaged on the line (by noise, XON/XOFF flow control, 7 data bits,"
          + " or another program on the port)";

  private static final String SILENCE =
      "nothing answers; check --mailbox and its baud rate, the wiring, and that the HSM runs (MCUboot needs --protocol smp)";

  /** Fewer damaged or repeated frames than this between two messages are any line's bad luck. */
  private static final int MANY_MISHAPS = 8;

  private static final Duration LONG_WITHOUT_MESSAGE = Duration.ofSeconds(5);

  private final LinkCounters atHello;
  private LinkCounters counters;
  private boolean heardBytes;
  private long frameNanos;
  private long messageNanos;
  private int mishapsAtMessage;

  Diagnosis(long nowNanos, LinkCounters atHello) {
    this.atHello = atHello;
    counters = atHello;
    mishapsAtMessage = mishaps();
    messageNanos = nowNanos;
  }

  static String ofOpening(IOException e) {
    return Failure.describe(e)
        + "; "
        + (e instanceof PortException port ? port.advice() : "check --mailbox, and the cable");
  }

  /** A socket that serves one client at a time hangs up on the others. */
  static String ofHangUp(String reason) {
    return reason + "; check whether another program is connected to it";
  }

  void observe(int bytes, LinkCounters latest, long nowNanos) {
    heardBytes |= bytes > 0;
    frameNanos = latest.received() > counters.received() ? nowNanos : frameNanos;
    counters = latest;
  }

  /** A session opened or a message came, so the line has done its work until now. */
  void gotThrough(long nowNanos) {
    messageNanos = nowNanos;
    mishapsAtMessage = mishaps();
  }

  /** Whether damage is what holds the next message up. */
  boolean isDamaging(long nowNanos) {
    return mishaps() - mishapsAtMessage >= MANY_MISHAPS
        && nowNanos - messageNanos >= LONG_WITHOUT_MESSAGE.toNanos();
  }

  String ofNoSession() {
    // Text has no delimiter, and so never counts as a damaged frame.
    return counters.damaged() > atHello.damaged()
            || (heardBytes && counters.received() == atHello.received())
        ? "only noise comes, or frames that are damaged; check the baud rate, that the line has 8"
            + " data bits and no XON/XOFF flow control, and that no other program is on the port"
        : SILENCE;
  }

  String ofNoStatus(long askedNanos) {
    if (mishaps() > mishapsAtMessage) {
      return "no status comes, as " + DAMAGE;
    }
    return frameNanos < askedNanos
        ? SILENCE
        : "it opens a session but sends no status; reset it, or check its firmware";
  }

  private int mishaps() {
    return counters.damaged() + counters.retransmitted();
  }
}

package lattice.tools.conform;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import lattice.mailbox.client.Line;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.FrameCodec;
import lattice.mailbox.frame.FrameSplitter;
import lattice.mailbox.host.Failure;
import lattice.mailbox.transport.PortException;

/**
 * Sends and receives frames, and reopens the port if it closes. It remembers the last things that a
 * rule sent, for the report.
 */
final class FrameLine {
  private static final Duration REOPEN_PAUSE = Duration.ofMillis(100);
  private static final int REMEMBERED = 3;

  private final Line line;
  private final FrameSplitter splitter = new FrameSplitter();
  private final Deque<Frame> arrived = new ArrayDeque<>();
  private final Deque<String> sent = new ArrayDeque<>();
  private Optional<String> portError = Optional.empty();
  private boolean hasReceivedBytes;
  private int outages;

  FrameLine(Line line) {
    this.line = line;
  }

  long after(Duration time) {
    return line.nowNanos() + time.toNanos();
  }

  boolean isPast(long deadlineNanos) {
    return line.nowNanos() >= deadlineNanos;
  }

  void send(Frame frame) {
    send(Descriptions.of(frame), FrameCodec.encode(frame));
  }

  void send(String what, byte[] bytes) {
    remember(what);
    write(bytes);
  }

  /** Sends bytes without remembering them, for traffic that only keeps the link going. */
  void write(byte[] bytes) {
    synchronized (line) {
      if (exchange()) {
        line.write(bytes);
      }
    }
  }

  void remember(String what) {
    if (sent.size() == REMEMBERED) {
      sent.remove();
    }
    sent.add(what);
  }

  /** Describes the last things that were sent, and forgets them. */
  String takeSent() {
    String all = sent.isEmpty() ? "nothing" : String.join("; ", sent);
    sent.clear();
    return all;
  }

  /** The next valid frame. Empty once the deadline has passed, even if the chip keeps sending. */
  Optional<Frame> next(long deadlineNanos) {
    synchronized (line) {
      while (!isPast(deadlineNanos)) {
        exchange();
        if (!arrived.isEmpty()) {
          return Optional.of(arrived.remove());
        }
        line.await(Math.min(deadlineNanos, after(REOPEN_PAUSE)));
      }
      return Optional.empty();
    }
  }

  /** Waits, and discards the frames that arrive. */
  void idle(Duration time) {
    long deadline = after(time);
    while (next(deadline).isPresent()) {
      arrived.clear();
    }
  }

  /** Why the first HELLO may have got no WELCOME, and what to do. */
  String whyUnanswered() {
    return portError.orElse(
        hasReceivedBytes
            ? "bytes come, but no WELCOME with the HELLO's nonce; check the baud rate, and the chip's framing"
            : "nothing answers; check --mailbox and its baud rate, the wiring, and that the HSM runs");
  }

  /** How many times the port could not be opened or read. */
  int outages() {
    return outages;
  }

  private boolean exchange() {
    try {
      line.open();
      byte[] bytes = line.read();
      hasReceivedBytes |= bytes.length > 0;
      splitter.split(bytes).forEach(piece -> FrameCodec.decode(piece).ifPresent(arrived::add));
      portError = Optional.empty();
    } catch (IOException e) {
      String advice = e instanceof PortException port ? port.advice() : "check --mailbox";
      portError = Optional.of(Failure.describe(e) + "; " + advice);
      outages++;
    }
    return portError.isEmpty();
  }
}

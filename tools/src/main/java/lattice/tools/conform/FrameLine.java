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

/** Frames over a line, whose port may come and go. It remembers what a rule sent last. */
final class FrameLine {
  private static final Duration REOPEN_PAUSE = Duration.ofMillis(100);
  private static final int REMEMBERED = 3;

  private final Line line;
  private final FrameSplitter splitter = new FrameSplitter();
  private final Deque<Frame> arrived = new ArrayDeque<>();
  private final Deque<String> sent = new ArrayDeque<>();
  private Optional<String> portTrouble = Optional.empty();
  private boolean heardBytes;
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
    send(Words.of(frame), FrameCodec.encode(frame));
  }

  void send(String what, byte[] bytes) {
    remember(what);
    write(bytes);
  }

  /** Sends what only keeps the link going, and so has no place in a report. */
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

  /** The last things sent since this was last asked. */
  String takeSent() {
    String all = sent.isEmpty() ? "nothing" : String.join("; ", sent);
    sent.clear();
    return all;
  }

  /** The next good frame; none once the deadline is past, however much the chip has to say. */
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

  /** Lets time pass, and drops what comes. */
  void idle(Duration time) {
    long deadline = after(time);
    while (next(deadline).isPresent()) {
      arrived.clear();
    }
  }

  /** Why the first HELLO may have got no WELCOME, and what to do. */
  String whyUnanswered() {
    return portTrouble.orElse(
        heardBytes
            ? "bytes come, but no WELCOME with the HELLO's nonce; check the baud rate, and the chip's framing"
            : "nothing answers; check --mailbox and its baud rate, the wiring, and that the HSM runs");
  }

  /** A count that rises while the port is away. */
  int outages() {
    return outages;
  }

  private boolean exchange() {
    try {
      line.open();
      byte[] bytes = line.read();
      heardBytes |= bytes.length > 0;
      splitter.split(bytes).forEach(piece -> FrameCodec.decode(piece).ifPresent(arrived::add));
      portTrouble = Optional.empty();
    } catch (IOException e) {
      String advice = e instanceof PortException port ? port.advice() : "check --mailbox";
      portTrouble = Optional.of(Failure.describe(e) + "; " + advice);
      outages++;
    }
    return portTrouble.isEmpty();
  }
}

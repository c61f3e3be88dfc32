package lattice.tools.conform;

import static lattice.tools.conform.RuleViolation.expect;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.Frame.Ack;
import lattice.mailbox.frame.Frame.Data;
import lattice.mailbox.frame.Frame.Reset;
import lattice.mailbox.frame.Frame.Welcome;
import lattice.mailbox.frame.FrameCodec;
import lattice.mailbox.frame.Limits;
import lattice.mailbox.host.Durations;
import lattice.mailbox.link.Receiver;
import lattice.mailbox.link.Terms;

/**
 * The GCE's end of one session, at the level of frames. A rule can choose the numbers and offsets
 * of its own frames, or call {@link #sendReliably}. That uses stop-and-wait, which works with the
 * smallest chips. The chip's stream is received and acknowledged throughout.
 */
final class RawSession {
  /** The sender's timeouts, as the specification sets them. */
  private static final Duration SILENCE_LIMIT = Duration.ofSeconds(10);

  private static final Duration STALL_LIMIT = Duration.ofSeconds(30);
  private static final Duration PROBE_PAUSE = Duration.ofMillis(500);
  private static final int WINDOW_BYTES = 32 * 1024;
  private static final int NUMBER_MASK = 0xff;
  private static final int MOST_DATA_BYTES = 1024;
  private static final int LEAST_DATA_BYTES = 48;
  private static final int MAX_KEPT = 4096;

  private final FrameLine frameLine;
  private final Welcome welcome;
  private final Limits limits;
  private final Duration patience;
  private final Receiver receiver = new Receiver(Limits.ROOMY.bufferBytes());
  private final Deque<Bytes> messages = new ArrayDeque<>();
  private final List<Frame> received = new ArrayList<>();
  private int nextNumber;
  private int acknowledged;
  private int windowEnd;
  private int dataBytes;
  private boolean ended;

  RawSession(FrameLine frameLine, Welcome welcome, Limits limits, Duration wait) {
    this.frameLine = frameLine;
    this.welcome = welcome;
    this.limits = limits;
    this.patience = Collections.max(List.of(wait, SILENCE_LIMIT)).plusMillis(limits.deafMillis());
    this.windowEnd = limits.bufferBytes();
    this.dataBytes = Math.min(MOST_DATA_BYTES, FrameCodec.dataBytesIn(limits.frameBytes(), 0));
  }

  Welcome welcome() {
    return welcome;
  }

  int id() {
    return welcome.session();
  }

  boolean isFirstVersion() {
    return welcome.version() == Terms.FIRST_VERSION;
  }

  /** Whether the chip has sent RESET for it. */
  boolean hasEnded() {
    return ended;
  }

  /** The received frames of this type. Only the session's first few thousand frames are kept. */
  <T extends Frame> List<T> received(Class<T> type) {
    return received.stream().filter(type::isInstance).map(type::cast).toList();
  }

  /** A frame with the next number, for this part of a stream. */
  Data data(byte[] stream, int from, int to) {
    return new Data(id(), nextNumber++ & NUMBER_MASK, from, Bytes.of(stream, from, to - from));
  }

  Data probe() {
    return new Data(id(), nextNumber++ & NUMBER_MASK, acknowledged, Bytes.EMPTY);
  }

  /** Sends a frame, and returns the chip's next ACK. */
  Ack ackOf(Data data) {
    frameLine.send(data);
    return nextAck();
  }

  Ack nextAck() {
    Frame answer = answer("an ACK");
    expect(
        answer instanceof Ack ack && ack.session() == id(),
        answer,
        "an ACK of %04x".formatted(id()));
    return (Ack) answer;
  }

  /** The chip's next frame, apart from its DATA and any late copy of its WELCOME. */
  Frame answer(String expected) {
    return await(frame -> !(frame instanceof Data) && !frame.equals(welcome), expected);
  }

  Frame await(Predicate<Frame> wanted, String expected) {
    return listen(wanted, patience).orElseThrow(() -> RuleViolation.timeout(patience, expected));
  }

  /** Runs the link until a wanted frame arrives or the time is up. */
  Optional<Frame> listen(Predicate<Frame> wanted, Duration time) {
    long deadline = frameLine.after(time);
    Optional<Frame> frame;
    do {
      frame = frameLine.next(deadline);
      frame.ifPresent(this::take);
    } while (frame.filter(wanted.negate()).isPresent());
    return frame;
  }

  /** The chip's next DATA, which is neither stored nor acknowledged, as if the line had lost it. */
  Data dropNextData() {
    long deadline = frameLine.after(patience);
    while (true) {
      Frame frame =
          frameLine.next(deadline).orElseThrow(() -> RuleViolation.timeout(patience, "DATA"));
      if (frame instanceof Data data && data.session() == id()) {
        return data;
      }
    }
  }

  /**
   * Checks that these bytes get no answer and change nothing. A probe follows them, so that the
   * check need not wait for a timeout.
   */
  void expectSilence(String what, byte[] bytes) {
    int before = acknowledged;
    frameLine.send(what, bytes);
    Data probe = probe();
    Ack ack = ackOf(probe);
    expect(
        ack.number() == probe.number() && ack.offset() == before,
        ack,
        "no answer but to the probe, #%d at offset %d".formatted(probe.number(), before));
  }

  /** Appends bytes to the stream, and retransmits until all of them are acknowledged. */
  void sendReliably(byte[] bytes) {
    int start = acknowledged;
    Duration limit = STALL_LIMIT.plus(patience.minus(SILENCE_LIMIT));
    long deadline = frameLine.after(limit);
    while (acknowledged < start + bytes.length) {
      int from = acknowledged;
      int length = Math.min(dataBytes, Math.min(start + bytes.length, windowEnd) - from);
      if (length > 0) {
        Bytes part = Bytes.of(bytes, from - start, length);
        frameLine.write(FrameCodec.encode(new Data(id(), nextNumber++ & NUMBER_MASK, from, part)));
      }
      int knownWindowEnd = windowEnd;
      if (!runUntil(
          () -> length > 0 ? acknowledged > from : windowEnd > knownWindowEnd, PROBE_PAUSE)) {
        probeUntilAnswered();
      }
      if (acknowledged > from) {
        deadline = frameLine.after(limit);
      } else if (length > LEAST_DATA_BYTES) { // a small version 1 chip cannot state its limit
        dataBytes = Math.max(LEAST_DATA_BYTES, length / 2);
      }
      expect(
          !frameLine.isPast(deadline),
          "no advance past offset " + from + " in " + Durations.format(limit),
          "an ACK of more");
    }
  }

  /** Waits for the next message of the chip's stream, and sends probes meanwhile. */
  Bytes nextMessage(Duration limit, String expected) {
    long deadline = frameLine.after(limit);
    while (!runUntil(() -> !messages.isEmpty(), PROBE_PAUSE.multipliedBy(2))) {
      if (frameLine.isPast(deadline)) {
        throw RuleViolation.timeout(limit, expected);
      }
      probeUntilAnswered();
    }
    return messages.remove();
  }

  /**
   * Sends probes until one is answered. The chip has then processed every earlier frame that
   * reached it.
   */
  private void probeUntilAnswered() {
    long deadline = frameLine.after(patience);
    Set<Integer> probes = new HashSet<>();
    int waiting = messages.size();
    while (!frameLine.isPast(deadline)) {
      Data probe = probe();
      probes.add(probe.number());
      frameLine.write(FrameCodec.encode(probe));
      Predicate<Frame> answers = frame -> frame instanceof Ack ack && probes.contains(ack.number());
      if (listen(answers.or(frame -> ended || messages.size() > waiting), PROBE_PAUSE)
          .isPresent()) {
        return;
      }
    }
    throw new RuleViolation("no answer to probes in " + Durations.format(patience), "an ACK");
  }

  private boolean runUntil(BooleanSupplier done, Duration time) {
    if (!done.getAsBoolean() && !ended) {
      listen(frame -> done.getAsBoolean() || ended, time);
    }
    expect(done.getAsBoolean() || !ended, new Reset(id()), "the session to go on");
    return done.getAsBoolean();
  }

  private void take(Frame frame) {
    if (received.size() < MAX_KEPT) {
      received.add(frame);
    }
    if (frame instanceof Data data && data.session() == id()) {
      acknowledge(data);
    } else if (frame instanceof Ack ack && ack.session() == id()) {
      acknowledged = Math.max(acknowledged, ack.offset());
      windowEnd =
          Math.max(
              windowEnd, ack.offset() + ack.report().map(Frame.Report::room).orElse(WINDOW_BYTES));
    } else if (frame.equals(new Reset(id()))) {
      ended = true;
    }
  }

  private void acknowledge(Data data) {
    Ack ack;
    try {
      ack = receiver.take(data, messages::add);
    } catch (MalformedException e) {
      throw new RuleViolation(
          "a stream in which " + e.getMessage(), "messages of up to 16384 bytes");
    }
    expect(messages.size() < MAX_KEPT, MAX_KEPT + " messages unasked", "one reply to a request");
    frameLine.write(FrameCodec.encode(ack(ack.number(), ack.offset(), ack.earlier())));
  }

  /** An ACK of the chip's stream, in the form of this session's version. */
  Ack ack(int number, int offset, int earlier) {
    Optional<Frame.Report> report = Optional.of(new Frame.Report(WINDOW_BYTES, 0));
    return new Ack(id(), number, offset, earlier, report.filter(any -> !isFirstVersion()));
  }

  /** The limits that the chip has stated, or those of version 1 if it has stated none. */
  Limits limits() {
    return limits;
  }

  Duration patience() {
    return patience;
  }
}

package lattice.tools.conform;

import static lattice.tools.conform.Broken.expect;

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
 * The GCE's end of one session, frame by frame. A rule may number and place its own frames, or have
 * bytes carried: by stop and wait, which suits the least of chips. The chip's stream is collected
 * and acknowledged all the while.
 */
final class Session {
  /** The limits that the specification sets on a sender's patience. */
  private static final Duration SILENCE_LIMIT = Duration.ofSeconds(10);

  private static final Duration STALL_LIMIT = Duration.ofSeconds(30);
  private static final Duration PROBE_PAUSE = Duration.ofMillis(500);
  private static final int WINDOW_BYTES = 32 * 1024;
  private static final int NUMBER_MASK = 0xff;
  private static final int MOST_DATA_BYTES = 1024;
  private static final int LEAST_DATA_BYTES = 48;
  private static final int MAX_KEPT = 4096;

  private final FrameLine cable;
  private final Welcome welcome;
  private final Limits limits;
  private final Duration patience;
  private final Receiver receiver = new Receiver(Limits.ROOMY.bufferBytes());
  private final Deque<Bytes> messages = new ArrayDeque<>();
  private final List<Frame> heard = new ArrayList<>();
  private int nextNumber;
  private int acknowledged;
  private int edge;
  private int dataBytes;
  private boolean ended;

  Session(FrameLine cable, Welcome welcome, Limits limits, Duration wait) {
    this.cable = cable;
    this.welcome = welcome;
    this.limits = limits;
    this.patience = Collections.max(List.of(wait, SILENCE_LIMIT)).plusMillis(limits.deafMillis());
    this.edge = limits.bufferBytes();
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

  /** The first few thousand frames of this type that came. */
  <T extends Frame> List<T> heard(Class<T> type) {
    return heard.stream().filter(type::isInstance).map(type::cast).toList();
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
    cable.send(data);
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
  Frame answer(String due) {
    return await(frame -> !(frame instanceof Data) && !frame.equals(welcome), due);
  }

  Frame await(Predicate<Frame> wanted, String due) {
    return listen(wanted, patience).orElseThrow(() -> Broken.bySilence(patience, due));
  }

  /** Runs the link until such a frame comes, or for this long. */
  Optional<Frame> listen(Predicate<Frame> wanted, Duration time) {
    long deadline = cable.after(time);
    Optional<Frame> frame;
    do {
      frame = cable.next(deadline);
      frame.ifPresent(this::take);
    } while (frame.filter(wanted.negate()).isPresent());
    return frame;
  }

  /** The chip's next DATA, which is neither stored nor acknowledged, as if the line had lost it. */
  Data lose() {
    long deadline = cable.after(patience);
    while (true) {
      Frame frame = cable.next(deadline).orElseThrow(() -> Broken.bySilence(patience, "DATA"));
      if (frame instanceof Data data && data.session() == id()) {
        return data;
      }
    }
  }

  /**
   * Checks that these bytes get no answer and change nothing. A probe behind them spares a wait.
   */
  void expectSilence(String what, byte[] bytes) {
    int before = acknowledged;
    cable.send(what, bytes);
    Data probe = probe();
    Ack ack = ackOf(probe);
    expect(
        ack.number() == probe.number() && ack.offset() == before,
        ack,
        "no answer but to the probe, #%d at offset %d".formatted(probe.number(), before));
  }

  /** Carries bytes to the end of the stream so far, in as many frames and tries as that takes. */
  void carry(byte[] bytes) {
    int start = acknowledged;
    Duration limit = STALL_LIMIT.plus(patience.minus(SILENCE_LIMIT));
    long deadline = cable.after(limit);
    while (acknowledged < start + bytes.length) {
      int from = acknowledged;
      int length = Math.min(dataBytes, Math.min(start + bytes.length, edge) - from);
      if (length > 0) {
        Bytes part = Bytes.of(bytes, from - start, length);
        cable.write(FrameCodec.encode(new Data(id(), nextNumber++ & NUMBER_MASK, from, part)));
      }
      int knownEdge = edge;
      if (!runUntil(() -> length > 0 ? acknowledged > from : edge > knownEdge, PROBE_PAUSE)) {
        settle();
      }
      if (acknowledged > from) {
        deadline = cable.after(limit);
      } else if (length > LEAST_DATA_BYTES) { // a small chip of version 1 does not tell its limit
        dataBytes = Math.max(LEAST_DATA_BYTES, length / 2);
      }
      expect(
          !cable.isPast(deadline),
          "no advance past offset " + from + " in " + Durations.format(limit),
          "an ACK of more");
    }
  }

  /** The next message of the chip's stream, for which it probes while it waits. */
  Bytes nextMessage(Duration limit, String due) {
    long deadline = cable.after(limit);
    while (!runUntil(() -> !messages.isEmpty(), PROBE_PAUSE.multipliedBy(2))) {
      if (cable.isPast(deadline)) {
        throw Broken.bySilence(limit, due);
      }
      settle();
    }
    return messages.remove();
  }

  /** Probes until the chip has answered one, and so has seen all that it will of what was sent. */
  private void settle() {
    long deadline = cable.after(patience);
    Set<Integer> probes = new HashSet<>();
    int waiting = messages.size();
    while (!cable.isPast(deadline)) {
      Data probe = probe();
      probes.add(probe.number());
      cable.write(FrameCodec.encode(probe));
      Predicate<Frame> answers = frame -> frame instanceof Ack ack && probes.contains(ack.number());
      if (listen(answers.or(frame -> ended || messages.size() > waiting), PROBE_PAUSE)
          .isPresent()) {
        return;
      }
    }
    throw new Broken("no answer to probes in " + Durations.format(patience), "an ACK");
  }

  private boolean runUntil(BooleanSupplier done, Duration time) {
    if (!done.getAsBoolean() && !ended) {
      listen(frame -> done.getAsBoolean() || ended, time);
    }
    expect(done.getAsBoolean() || !ended, new Reset(id()), "the session to go on");
    return done.getAsBoolean();
  }

  private void take(Frame frame) {
    if (heard.size() < MAX_KEPT) {
      heard.add(frame);
    }
    if (frame instanceof Data data && data.session() == id()) {
      acknowledge(data);
    } else if (frame instanceof Ack ack && ack.session() == id()) {
      acknowledged = Math.max(acknowledged, ack.offset());
      edge =
          Math.max(edge, ack.offset() + ack.report().map(Frame.Report::room).orElse(WINDOW_BYTES));
    } else if (frame.equals(new Reset(id()))) {
      ended = true;
    }
  }

  private void acknowledge(Data data) {
    Ack ack;
    try {
      ack = receiver.take(data, messages::add);
    } catch (MalformedException e) {
      throw new Broken("a stream in which " + e.getMessage(), "messages of up to 16384 bytes");
    }
    expect(messages.size() < MAX_KEPT, MAX_KEPT + " messages unasked", "one reply to a request");
    cable.write(FrameCodec.encode(ack(ack.number(), ack.offset(), ack.earlier())));
  }

  /** An ACK of the chip's stream, in the form of this session's version. */
  Ack ack(int number, int offset, int earlier) {
    Optional<Frame.Report> report = Optional.of(new Frame.Report(WINDOW_BYTES, 0));
    return new Ack(id(), number, offset, earlier, report.filter(any -> !isFirstVersion()));
  }

  /** The chip's own, or where it states none, those of version 1. */
  Limits limits() {
    return limits;
  }

  Duration patience() {
    return patience;
  }
}

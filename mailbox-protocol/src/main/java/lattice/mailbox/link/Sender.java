package lattice.mailbox.link;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.Frame.Ack;
import lattice.mailbox.frame.Frame.Data;
import lattice.mailbox.frame.FrameCodec;
import lattice.mailbox.frame.Limits;

/**
 * Sends one direction's stream by selective repeat.
 *
 * <p>A serial line keeps order, so a frame is lost as soon as a later one is acknowledged without
 * it. Its bytes go back to be cut into frames anew, at the size that now suits the line. A timeout
 * repeats nothing: it sends an empty probe, whose answer tells what was lost.
 *
 * <p>It stays within the receiver's room, which only a version 2 receiver tells.
 *
 * <p>Frame numbers are only hints for speed. Bytes are let go on the acknowledged offset alone.
 */
final class Sender {
  static final int NUMBER_MASK = 0xff;

  private static final Duration SILENCE_LIMIT = Duration.ofSeconds(10);
  private static final Duration STALL_LIMIT = Duration.ofSeconds(30);
  private static final long KEEP_ALIVE_NANOS = Duration.ofSeconds(1).toNanos();
  private static final int QUEUE_BYTES = 64 * 1024;

  /** While the receiver is full: in case its word of new room is lost. */
  private static final long ROOM_PROBE_NANOS = Duration.ofMillis(200).toNanos();

  /** A buffer below this holds so few messages that their size sets the pace. */
  private static final int SMALL_BUFFER_BYTES = 16 * 1024;

  /**
   * Behind frames as long as this, an ACK may take that long, and a probe would only cost another.
   */
  private static final int BULK_FRAME_BYTES = 512;

  /** It waits for as long as this many such frames take, up to a limit. */
  private static final int BEHIND_BULK_FRAMES = 6;

  private static final long BEHIND_BULK_NANOS = Duration.ofMillis(300).toNanos();

  private static final int CORRECTED_MASK = 0xffff;

  /** Puts a frame on the line with this parity, and tells how many bytes that took. */
  interface Out {
    int emit(Frame frame, int parity);
  }

  /** Data and probes together must stay clear of a wrap of the 8-bit frame number. */
  private static final int MAX_DATA_FLIGHTS = 96;

  private static final int MAX_FLIGHTS = 192;

  /** A frame whose fate is not known yet. */
  private record Flight(
      int number, long offset, int length, int parity, LineEstimate.Departure departure) {}

  private final int session;
  private final Limits peer;
  private final boolean corrects;
  private final NoiseEstimate noise;
  private final StreamBuffer stream = new StreamBuffer(QUEUE_BYTES);
  private final Deque<Flight> flights = new ArrayDeque<>();
  private final LineEstimate line = new LineEstimate();
  private final BurstLimit bursts = new BurstLimit();
  private NoiseEstimate.Shape shape;
  private int leastParity;
  private int corrected;

  /** The position past the last byte that the receiver has room for. */
  private int edge;

  private int nextNumber;

  /** The position past the furthest byte sent. */
  private int furthest;

  private int unansweredProbes;
  private long probeAtNanos = Link.NEVER;
  private long heardNanos;
  private long progressNanos;
  private boolean keepAlive;

  Sender(int session, Limits peer, boolean corrects, NoiseEstimate noise) {
    this.session = session;
    this.peer = peer;
    this.corrects = corrects;
    this.noise = noise;
    this.edge = peer.bufferBytes();
    this.shape = bestShape();
  }

  int parity() {
    return Math.max(leastParity, shape.parity());
  }

  /** Protects short frames at least as well as this, whatever it has measured itself. */
  void protectWith(int parity) {
    leastParity = parity;
  }

  /** Adds to the stream, unless the queue is full. */
  boolean append(byte[] bytes) {
    return stream.put(stream.length(), bytes);
  }

  /** With a small buffer, whole frames make a message, so that none waits there half done. */
  int bulkRoom() {
    int unsent = stream.length() - furthest;
    if (peer.bufferBytes() >= SMALL_BUFFER_BYTES) {
      return unsent >= shape.dataBytes() || stream.length() >= StreamBuffer.WINDOW_BYTES
          ? 0
          : line.bulkBytes();
    }
    int frames = Math.max(1, peer.bufferBytes() / 3 / shape.dataBytes());
    return unsent > 0 ? 0 : Math.min(frames * shape.dataBytes(), peer.bufferBytes() / 2);
  }

  int unacknowledgedBytes() {
    return stream.length();
  }

  void keepAlive() {
    keepAlive = true;
  }

  /** Data from the peer shows life, though on a slow line its acknowledgements queue behind it. */
  void hear(int dataBytes, long nowNanos) {
    if (dataBytes >= BULK_FRAME_BYTES && !flights.isEmpty()) {
      long waitNanos = Math.min(BEHIND_BULK_NANOS, BEHIND_BULK_FRAMES * (nowNanos - heardNanos));
      probeAtNanos = Math.max(probeAtNanos, nowNanos + waitNanos);
    }
    heardNanos = nowNanos;
  }

  long deadlineNanos() {
    if (flights.isEmpty() && !stream.marks().isEmpty() && edge <= furthest) {
      return heardNanos + ROOM_PROBE_NANOS;
    }
    return flights.isEmpty() && keepAlive ? heardNanos + KEEP_ALIVE_NANOS : probeAtNanos;
  }

  /** Emits the frames that are due, and returns how many of them repeat earlier bytes. */
  int transmit(long nowNanos, Out out) {
    boolean probeIsDue = nowNanos >= deadlineNanos();
    int limit = Math.min(edge, StreamBuffer.WINDOW_BYTES);
    int repeats = 0;

    while (flights.size() < MAX_DATA_FLIGHTS && hasRoom()) {
      int from = stream.marks().nextSetBit(0);
      if (from < 0 || from >= limit) {
        break;
      }
      int wanted = Math.min(stream.marks().nextClearBit(from) - from, shape.dataBytes());
      if (from + wanted > limit && !flights.isEmpty()) {
        break; // more room is on its way, and a sliver would waste a header
      }
      repeats += from < furthest ? 1 : 0;
      launch(from, Math.min(wanted, limit - from), nowNanos, out);
    }
    if (probeIsDue) {
      launch(furthest, 0, nowNanos, out);
      unansweredProbes++;
    }
    if (probeIsDue || probeAtNanos == Link.NEVER) {
      armProbe(nowNanos);
    }
    return repeats;
  }

  void take(Ack ack, long nowNanos) {
    int acknowledged = stream.positionOf(ack.offset());
    if (acknowledged < 0 || acknowledged > furthest) {
      return;
    }
    if (acknowledged > 0 || furthest == 0) {
      stream.advance(acknowledged);
      furthest -= acknowledged;
      progressNanos = nowNanos;
    }
    // Room is never taken back, so a smaller figure is from an ACK that was overtaken.
    edge =
        Math.max(
            edge - acknowledged,
            ack.report().map(Frame.Report::room).orElse(StreamBuffer.WINDOW_BYTES));
    heardNanos = nowNanos;
    if (flights.stream().anyMatch(flight -> flight.number() == ack.number())) {
      settleUpTo(ack, nowNanos);
      shape = bestShape();
      keepAlive = false;
      unansweredProbes = 0;
      armProbe(nowNanos);
    }
    if (flights.isEmpty() && !stream.marks().get(0)) {
      stream.marks().set(0, furthest); // a hint was wrong: trust only the offset
    }
  }

  Optional<String> reasonToGiveUp(long nowNanos) {
    if (!flights.isEmpty() && nowNanos - heardNanos > SILENCE_LIMIT.toNanos() + deafNanos()) {
      return Optional.of("no answer came for " + SILENCE_LIMIT.toSeconds() + " s");
    }
    if (furthest > 0 && nowNanos - progressNanos > STALL_LIMIT.toNanos() + deafNanos()) {
      return Optional.of("no data crossed the line for " + STALL_LIMIT.toSeconds() + " s");
    }
    return Optional.empty();
  }

  private boolean hasRoom() {
    return line.hasRoom(shape.dataBytes())
        && (flights.isEmpty() || bursts.admits(line.unsettledBytes() + shape.dataBytes()));
  }

  private NoiseEstimate.Shape bestShape() {
    return noise.best(
        Math.min(line.longestFrameBytes(), bursts.longestFrameBytes()),
        peer.frameBytes(),
        corrects);
  }

  private long deafNanos() {
    return Duration.ofMillis(peer.deafMillis()).toNanos();
  }

  private void launch(int from, int length, long nowNanos, Out out) {
    if (flights.isEmpty() && furthest == 0) {
      heardNanos = nowNanos; // the limits count from the end of an idle time
      progressNanos = nowNanos;
    }
    if (flights.size() == MAX_FLIGHTS) {
      settle(flights.remove(), false, 0, nowNanos);
    }
    int number = nextNumber++ & NUMBER_MASK;
    int parity =
        length <= FrameCodec.dataBytesIn(peer.frameBytes(), parity()) ? parity() : shape.parity();
    int lineBytes =
        out.emit(
            new Data(session, number, stream.offsetOf(from), stream.get(from, length)), parity);
    stream.marks().clear(from, from + length);
    furthest = Math.max(furthest, from + length);
    var departure = line.depart(lineBytes, !stream.marks().isEmpty(), nowNanos);
    flights.add(new Flight(number, stream.start() + from, length, parity, departure));
  }

  private void settleUpTo(Ack ack, long nowNanos) {
    Flight flight = flights.remove();
    while (flight.number() != ack.number()) {
      int bit = (ack.number() - 1 - flight.number()) & NUMBER_MASK;
      settle(flight, bit < Integer.SIZE && (ack.earlier() >>> bit & 1) == 1, 0, nowNanos);
      flight = flights.remove();
    }
    int total = ack.report().map(Frame.Report::corrected).orElse(corrected);
    settle(flight, true, (total - corrected) & CORRECTED_MASK, nowNanos);
    corrected = total;
    line.measure(flight.departure(), nowNanos);
  }

  private void settle(Flight flight, boolean arrived, int correctedBytes, long nowNanos) {
    line.settle(flight.departure());
    if (flight.length() > 0) {
      bursts.settle(flight.departure(), arrived, nowNanos);
    }
    if (arrived) {
      noise.arrived(flight.departure().lineBytes(), correctedBytes);
    } else if (flight.length() > 0 || !peer.goesDeaf()) {
      noise.lost(flight.departure().lineBytes(), flight.parity());
    }
    long from = flight.offset() - stream.start();
    if (!arrived && from + flight.length() > 0) {
      stream.marks().set((int) Math.max(0, from), (int) (from + flight.length()));
    }
  }

  private void armProbe(long nowNanos) {
    probeAtNanos =
        flights.isEmpty()
            ? Link.NEVER
            : nowNanos + line.probeDelayNanos(flights.element().departure(), unansweredProbes);
  }
}

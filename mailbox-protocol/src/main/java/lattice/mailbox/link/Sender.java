package lattice.mailbox.link;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.function.Consumer;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.Frame.Ack;
import lattice.mailbox.frame.Frame.Data;

/**
 * Sends one direction's stream by selective repeat.
 *
 * <p>A serial line keeps order, so a frame is lost as soon as a later one is acknowledged without
 * it. Its bytes go back to be cut into frames anew, at the size that now suits the line. A timeout
 * repeats nothing: it sends an empty probe, whose answer tells what was lost.
 *
 * <p>Frame numbers are only hints for speed. Bytes are let go on the acknowledged offset alone.
 */
final class Sender {
  static final int NUMBER_MASK = 0xff;

  private static final Duration SILENCE_LIMIT = Duration.ofSeconds(10);
  private static final Duration STALL_LIMIT = Duration.ofSeconds(30);
  private static final long KEEP_ALIVE_NANOS = Duration.ofSeconds(1).toNanos();
  private static final int QUEUE_BYTES = 64 * 1024;

  /** Data and probes together must stay clear of a wrap of the 8-bit frame number. */
  private static final int MAX_DATA_FLIGHTS = 96;

  private static final int MAX_FLIGHTS = 192;

  /** A frame whose fate is not known yet. */
  private record Flight(int number, long offset, int length, LineEstimate.Departure departure) {}

  private final int session;
  private final StreamBuffer stream = new StreamBuffer(QUEUE_BYTES);
  private final Deque<Flight> flights = new ArrayDeque<>();
  private final LineEstimate line = new LineEstimate();
  private int nextNumber;

  /** The position past the furthest byte sent. */
  private int furthest;

  private int unansweredProbes;
  private long probeAtNanos = Link.NEVER;
  private long heardNanos;
  private long progressNanos;
  private boolean keepAlive;

  Sender(int session) {
    this.session = session;
  }

  /** Adds to the stream, unless the queue is full. */
  boolean append(byte[] bytes) {
    return stream.put(stream.length(), bytes);
  }

  int bulkRoom() {
    boolean enoughQueued = stream.length() - furthest >= line.frameBytes();
    return enoughQueued || stream.length() >= StreamBuffer.WINDOW_BYTES ? 0 : line.bulkBytes();
  }

  boolean isDrained() {
    return stream.length() == 0;
  }

  void keepAlive() {
    keepAlive = true;
  }

  /** Data from the peer shows life, though on a slow line its acknowledgements queue behind it. */
  void hear(long nowNanos) {
    heardNanos = nowNanos;
  }

  long deadlineNanos() {
    return flights.isEmpty() && keepAlive ? heardNanos + KEEP_ALIVE_NANOS : probeAtNanos;
  }

  /** Emits the frames that are due, and returns how many of them repeat earlier bytes. */
  int transmit(long nowNanos, Consumer<Frame> out) {
    boolean probeIsDue = nowNanos >= deadlineNanos();
    if (flights.isEmpty() && furthest == 0 && (probeIsDue || stream.length() > 0)) {
      heardNanos = nowNanos; // the limits count from the end of an idle time
      progressNanos = nowNanos;
    }
    int repeats = 0;
    while (flights.size() < MAX_DATA_FLIGHTS && line.hasRoom()) {
      int from = stream.marks().nextSetBit(0);
      if (from < 0 || from >= StreamBuffer.WINDOW_BYTES) {
        break;
      }
      int end = Math.min(stream.marks().nextClearBit(from), StreamBuffer.WINDOW_BYTES);
      repeats += from < furthest ? 1 : 0;
      out.accept(launch(from, Math.min(end - from, line.frameBytes()), nowNanos));
    }
    if (probeIsDue) {
      out.accept(launch(furthest, 0, nowNanos));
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
    heardNanos = nowNanos;
    if (flights.stream().anyMatch(flight -> flight.number() == ack.number())) {
      settleUpTo(ack, nowNanos);
      keepAlive = false;
      unansweredProbes = 0;
      armProbe(nowNanos);
    }
    if (flights.isEmpty() && !stream.marks().get(0)) {
      stream.marks().set(0, furthest); // a hint was wrong: trust only the offset
    }
  }

  Optional<String> reasonToGiveUp(long nowNanos) {
    if (!flights.isEmpty() && nowNanos - heardNanos > SILENCE_LIMIT.toNanos()) {
      return Optional.of("no answer came for " + SILENCE_LIMIT.toSeconds() + " s");
    }
    if (furthest > 0 && nowNanos - progressNanos > STALL_LIMIT.toNanos()) {
      return Optional.of("no data crossed the line for " + STALL_LIMIT.toSeconds() + " s");
    }
    return Optional.empty();
  }

  private Data launch(int from, int length, long nowNanos) {
    if (flights.size() == MAX_FLIGHTS) {
      settle(flights.remove(), false);
    }
    int number = nextNumber++ & NUMBER_MASK;
    stream.marks().clear(from, from + length);
    furthest = Math.max(furthest, from + length);
    var departure = line.depart(length, !stream.marks().isEmpty(), nowNanos);
    flights.add(new Flight(number, stream.start() + from, length, departure));
    return new Data(session, number, stream.offsetOf(from), stream.get(from, length));
  }

  private void settleUpTo(Ack ack, long nowNanos) {
    Flight flight = flights.remove();
    while (flight.number() != ack.number()) {
      int bit = (ack.number() - 1 - flight.number()) & NUMBER_MASK;
      settle(flight, bit < Integer.SIZE && (ack.earlier() >>> bit & 1) == 1);
      flight = flights.remove();
    }
    settle(flight, true);
    line.measure(flight.departure(), nowNanos);
  }

  private void settle(Flight flight, boolean arrived) {
    line.settle(flight.departure(), arrived);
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

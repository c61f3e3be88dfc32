package lattice.hsm.wire;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.Collection;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;
import lattice.hsm.wire.Fault.Effect;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.Frame.Ack;
import lattice.mailbox.frame.Frame.Data;
import lattice.mailbox.frame.Frame.Hello;
import lattice.mailbox.frame.Frame.Reset;
import lattice.mailbox.frame.Frame.Welcome;
import lattice.mailbox.frame.FrameCodec;
import lattice.mailbox.frame.FrameSplitter;
import lattice.mailbox.frame.Limits;
import lattice.mailbox.link.Receiver;
import lattice.mailbox.message.Message;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.message.Reply.Ready;
import lattice.mailbox.message.Reply.Refused;
import lattice.mailbox.message.Request.Offer;
import lattice.mailbox.message.Request.Write;
import lattice.mailbox.message.Status;
import lattice.mailbox.smp.SmpCommand;
import lattice.mailbox.smp.SmpError;
import lattice.mailbox.smp.SmpFraming;
import lattice.mailbox.smp.SmpPacket;

/**
 * Decodes the frames on the wire for subscribers. It reassembles the streams even when there is no
 * subscriber, so that one can join in the middle of a session.
 */
public final class Tracer implements Wire.Tap {
  private static final int MAX_WAITING_FRAMES = 16_384;

  /** A subscriber's queue. A subscriber that falls too far behind misses frames. */
  public record Subscription(
      BlockingQueue<JsonNode> frames, Collection<BlockingQueue<JsonNode>> all)
      implements AutoCloseable {
    @Override
    public void close() {
      all.remove(frames);
    }
  }

  /** One direction of a session. */
  private static final class StreamState {
    final Receiver receiver = new Receiver(Limits.ROOMY.bufferBytes());
    final int session;
    int furthest;

    StreamState(int session) {
      this.session = session;
    }
  }

  private final Collection<BlockingQueue<JsonNode>> subscribers = new CopyOnWriteArrayList<>();
  private final Map<Direction, Ack> lastAcks = new EnumMap<>(Direction.class);
  private final Map<Direction, StreamState> streams = new EnumMap<>(Direction.class);
  private final LineStatistics statistics = new LineStatistics();
  private final StatusTracker statusTracker = new StatusTracker();

  /** Call this only on the wire's thread. */
  public LineStatistics statistics() {
    return statistics;
  }

  /** The chip's status according to its messages. Call this only on the wire's thread. */
  public Optional<Status> trackedStatus() {
    return statusTracker.status();
  }

  public Subscription subscribe() {
    var frames = new LinkedBlockingQueue<JsonNode>(MAX_WAITING_FRAMES);
    subscribers.add(frames);
    return new Subscription(frames, subscribers);
  }

  /** How many bytes the sender of this ACK has corrected since its previous ACK. */
  private int newlyCorrected(Direction direction, Ack ack) {
    Ack last = lastAcks.put(direction, ack);
    int before = last != null && last.session() == ack.session() ? correctedIn(last) : 0;
    return (correctedIn(ack) - before) & 0xffff;
  }

  private static int correctedIn(Ack ack) {
    return ack.report().map(Frame.Report::corrected).orElse(0);
  }

  @Override
  public void onFrame(Direction direction, byte[] piece, List<Effect> effects, long nowNanos) {
    Optional<FrameCodec.Arrival> arrival = FrameCodec.receive(piece);
    Optional<Frame> frame = arrival.map(FrameCodec.Arrival::frame);
    int corrected = frame.orElse(null) instanceof Ack ack ? newlyCorrected(direction, ack) : 0;
    List<Bytes> completed = new ArrayList<>();
    boolean repeat =
        frame.orElse(null) instanceof Data data && reassemble(direction, data, completed);
    statistics.count(direction, arrival, repeat, nowNanos);
    completed.forEach(statusTracker::onMessage);
    if (subscribers.isEmpty()) {
      return;
    }
    ObjectNode json = Json.object().put("millis", nowNanos / 1_000_000);
    json.put("direction", direction.toString()).put("retransmission", repeat);
    json.put("frame", frame.map(Tracer::describe).orElse("DAMAGED bytes=" + piece.length));
    json.put("parity", arrival.map(FrameCodec.Arrival::parity).orElse(0))
        .put("corrected", corrected);
    completed.stream().map(Tracer::name).forEach(json.putArray("messages")::add);
    effects.stream().distinct().map(Effect::toString).forEach(json.putArray("faults")::add);
    subscribers.forEach(subscriber -> subscriber.offer(json));
  }

  @Override
  public void onDamagedFrame(byte[] damaged) {
    statistics.countDamage(
        new FrameSplitter()
            .split(damaged).stream().anyMatch(piece -> FrameCodec.receive(piece).isPresent()));
  }

  /** A tap for SMP's lines, which shows each packet with the line that ends it. */
  public Wire.Tap ofSmp() {
    Map<Direction, SmpFraming> readers = new EnumMap<>(Direction.class);
    return (direction, line, effects, nowNanos) -> {
      ObjectNode json = Json.object().put("millis", nowNanos / 1_000_000);
      json.put("direction", direction.toString()).put("retransmission", false);
      json.put("frame", "LINE    bytes=" + line.length).put("parity", 0).put("corrected", 0);
      readers.computeIfAbsent(direction, any -> new SmpFraming(Short.MAX_VALUE)).read(line).stream()
          .map(Tracer::nameOf)
          .forEach(json.putArray("messages")::add);
      effects.stream().distinct().map(Effect::toString).forEach(json.putArray("faults")::add);
      subscribers.forEach(subscriber -> subscriber.offer(json));
    };
  }

  private static String nameOf(SmpPacket packet) {
    String detail =
        SmpError.in(packet.body())
            .map(SmpError::toString)
            .orElse(packet.body().has("off") ? "at " + packet.body().path("off").asInt() : "");
    return packet.command().map(SmpCommand::name).orElse("UNKNOWN")
        + "(#"
        + packet.sequence()
        + (detail.isEmpty() ? "" : ", " + detail)
        + ")";
  }

  /** Collects the messages that a frame completes, and returns whether it is a retransmission. */
  private boolean reassemble(Direction direction, Data data, List<Bytes> completed) {
    StreamState stream = streams.get(direction);
    if (stream == null || stream.session != data.session()) {
      stream = new StreamState(data.session());
      streams.put(direction, stream);
    }
    try {
      stream.receiver.take(data, completed::add);
    } catch (MalformedException e) {
      streams.remove(direction);
    }
    boolean behind = Frame.distance(stream.furthest, data.offset()) < 0;
    if (!behind) {
      stream.furthest = data.offset() + data.bytes().size();
    }
    return behind && data.bytes().size() > 0;
  }

  /** A frame in one line, as a trace shows it. */
  public static String describe(Frame frame) {
    if (frame instanceof Hello f) {
      return "HELLO   nonce=%08x version=%d".formatted(f.nonce(), f.version())
          + (f.quiet() ? " quiet" : "");
    } else if (frame instanceof Welcome f) {
      return "WELCOME %04x nonce=%08x version=%d capabilities=%x"
              .formatted(f.session(), f.nonce(), f.version(), f.capabilities())
          + f.limits()
              .map(limits -> " frame=" + limits.frameBytes() + " buffer=" + limits.bufferBytes())
              .orElse("");
    } else if (frame instanceof Data f && f.bytes().size() == 0) {
      return "PROBE   %04x #%d".formatted(f.session(), f.number());
    } else if (frame instanceof Data f) {
      return "DATA    %04x #%d offset=%d bytes=%d"
          .formatted(f.session(), f.number(), f.offset(), f.bytes().size());
    } else if (frame instanceof Ack f) {
      return "ACK     %04x #%d offset=%d earlier=%x"
              .formatted(f.session(), f.number(), f.offset(), f.earlier())
          + f.report().map(report -> " room=" + report.room()).orElse("");
    }
    return "RESET   %04x".formatted(((Reset) frame).session());
  }

  private static String name(Bytes bytes) {
    try {
      Message message = MessageCodec.decode(bytes);
      String type = message.getClass().getSimpleName();
      if (message instanceof Offer offer) {
        return type + "(" + offer.encoding() + ", " + offer.payloadBytes() + " bytes)";
      } else if (message instanceof Write write) {
        return type + "(" + write.bytes().size() + " at " + write.offset() + ")";
      } else if (message instanceof Ready ready) {
        return type + "(from " + ready.offset() + ")";
      } else if (message instanceof Status status) {
        return type + "(" + status.running().version() + ")";
      }
      return message instanceof Refused refused ? type + "(" + refused.detail() + ")" : type;
    } catch (MalformedException e) {
      return "Malformed";
    }
  }
}

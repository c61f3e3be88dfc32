package lattice.hsm.wire;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.EnumMap;
import java.util.Map;
import java.util.Optional;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.Frame.Ack;
import lattice.mailbox.frame.FrameCodec.Arrival;

/**
 * Counts the frames and bytes that have crossed the line in both directions since the program
 * started.
 */
public final class LineStatistics {
  private final Map<Direction, Ack> furthestAcks = new EnumMap<>(Direction.class);
  private long sent;
  private long damaged;
  private long corrected;
  private long repeated;
  private long deliveredBytes;
  private long deliveredNanos;

  /** Counts a frame before any fault is applied. A real cable may already have damaged it. */
  void count(Direction direction, Optional<Arrival> arrival, boolean repeat, long nowNanos) {
    sent++;
    repeated += repeat ? 1 : 0;
    if (arrival.isEmpty() || arrival.get().corrected() > 0) {
      countDamage(arrival.isPresent());
    }
    if (arrival.map(Arrival::frame).orElse(null) instanceof Ack ack) {
      countDelivery(direction, ack, nowNanos);
    }
  }

  void countDamage(boolean correctable) {
    damaged++;
    corrected += correctable ? 1 : 0;
  }

  /**
   * {@code deliveredBytes} counts each byte of a message once, when its receiver acknowledges it.
   */
  public ObjectNode toJson(long nowNanos) {
    return Json.object()
        .put("sent", sent)
        .put("damaged", damaged)
        .put("corrected", corrected)
        .put("repeated", repeated)
        .put("deliveredBytes", deliveredBytes)
        .put("nanosSinceDelivery", nowNanos - deliveredNanos);
  }

  private void countDelivery(Direction direction, Ack ack, long nowNanos) {
    Ack last = furthestAcks.get(direction);
    int before = last != null && last.session() == ack.session() ? last.offset() : 0;
    int advance = Frame.distance(before, ack.offset());
    if (advance > 0) {
      deliveredBytes += advance;
      deliveredNanos = nowNanos;
      furthestAcks.put(direction, ack);
    }
  }
}

package lattice.tools.panel;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.LongStream;

/** The rate at which the line has delivered bytes, over the last 30 seconds. */
final class Goodput {
  private static final int POINTS = 121;
  private static final long STEP_NANOS = Duration.ofMillis(250).toNanos();
  private static final long WINDOW_NANOS = Duration.ofSeconds(1).toNanos();

  /**
   * Bytes are acknowledged in bursts. Each burst is spread over the time since the previous one, up
   * to this limit.
   */
  private static final long SPREAD_NANOS = Duration.ofMillis(500).toNanos();

  /** The bytes that had been delivered by each time. */
  private final NavigableMap<Long, Long> totals = new TreeMap<>();

  private String run = "";
  private long countedBytes;

  /**
   * Records the byte count of a simulator or a wire. A new run id means that the count has
   * restarted.
   */
  synchronized void take(String ofRun, long deliveredBytes, long atNanos) {
    long more = ofRun.equals(run) ? deliveredBytes - countedBytes : 0;
    run = ofRun;
    countedBytes = deliveredBytes;
    if (more > 0) {
      Map.Entry<Long, Long> last =
          totals.isEmpty() ? Map.entry(Long.MIN_VALUE, 0L) : totals.lastEntry();
      long at = Math.max(atNanos, last.getKey() + 1);
      totals.put(Math.max(last.getKey(), at - SPREAD_NANOS), last.getValue());
      totals.put(at, last.getValue() + more);
      totals.headMap(at - 2 * POINTS * STEP_NANOS).clear();
    }
  }

  /**
   * Bytes per second, oldest first. It ends slightly in the past, so that later bursts cannot
   * change it.
   */
  synchronized List<Long> series(long nowNanos) {
    long end = Math.floorDiv(nowNanos - SPREAD_NANOS, STEP_NANOS) * STEP_NANOS;
    return LongStream.range(0, POINTS)
        .map(point -> end - (POINTS - 1 - point) * STEP_NANOS)
        .mapToObj(at -> Math.round((totalAt(at) - totalAt(at - WINDOW_NANOS)) * 1e9 / WINDOW_NANOS))
        .toList();
  }

  private double totalAt(long nanos) {
    Map.Entry<Long, Long> before = totals.floorEntry(nanos);
    Map.Entry<Long, Long> after = totals.higherEntry(nanos);
    if (before == null) {
      return after == null ? 0 : after.getValue();
    } else if (after == null) {
      return before.getValue();
    }
    double share = (double) (nanos - before.getKey()) / (after.getKey() - before.getKey());
    return before.getValue() + share * (after.getValue() - before.getValue());
  }
}

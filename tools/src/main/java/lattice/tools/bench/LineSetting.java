package lattice.tools.bench;

import java.time.Duration;
import java.util.List;

/** A serial line, 8N1, with the same delay and noise each way. */
public record LineSetting(int baud, Duration latency, double bitErrorRate) {
  private static final int BIT_TIMES_PER_BYTE = 10;

  /** The lines of the published table. */
  static List<LineSetting> standard(int baud) {
    Duration near = Duration.ofMillis(2);
    return List.of(
        new LineSetting(baud, near, 0),
        new LineSetting(baud, Duration.ofMillis(50), 0),
        new LineSetting(baud, near, 1e-5),
        new LineSetting(baud, near, 1e-4),
        new LineSetting(baud, near, 1e-3));
  }

  public long nanosFor(long bytes) {
    return (long) (bytes * BIT_TIMES_PER_BYTE * 1e9 / baud);
  }

  @Override
  public String toString() {
    return bitErrorRate == 0
        ? "clean, " + latency.toMillis() + " ms each way"
        : "bit error rate 1e" + Math.round(Math.log10(bitErrorRate));
  }
}

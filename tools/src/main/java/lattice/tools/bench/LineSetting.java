package lattice.tools.bench;

import java.time.Duration;

/**
 * A serial line, 8N1, with the same delay and noise each way.
 *
 * @param uart whether errors strike start and stop bits too, so that the receiver loses its place
 * @param bridgeBytes if not 0, the line takes bytes at once, holds so many, and drops the rest
 */
public record LineSetting(
    int baud,
    Duration latency,
    double bitErrorRate,
    boolean uart,
    double byteLossRate,
    int bridgeBytes) {
  private static final int BIT_TIMES_PER_BYTE = 10;

  public LineSetting(int baud, Duration latency, double bitErrorRate) {
    this(baud, latency, bitErrorRate, false, 0);
  }

  public LineSetting(
      int baud, Duration latency, double bitErrorRate, boolean uart, double byteLossRate) {
    this(baud, latency, bitErrorRate, uart, byteLossRate, 0);
  }

  public long nanosFor(long bytes) {
    return (long) (bytes * BIT_TIMES_PER_BYTE * 1e9 / baud);
  }

  /** How many of these bytes it takes, if those before them still need this long to leave. */
  public int admits(int bytes, long backlogNanos) {
    long held = (long) Math.ceil(Math.max(0, backlogNanos) / 1e9 * baud / BIT_TIMES_PER_BYTE);
    return bridgeBytes == 0 ? bytes : (int) Math.max(0, Math.min(bytes, bridgeBytes - held));
  }

  @Override
  public String toString() {
    if (bridgeBytes > 0) {
      return "a bridge that holds " + bridgeBytes + " bytes";
    } else if (byteLossRate > 0) {
      return "byte loss rate " + power(byteLossRate);
    }
    return bitErrorRate == 0
        ? "clean, " + latency.toMillis() + " ms each way"
        : "bit error rate " + power(bitErrorRate) + (uart ? ", UART" : "");
  }

  private static String power(double rate) {
    return "1e" + Math.round(Math.log10(rate));
  }
}

package lattice.tools.bench;

import java.time.Duration;

/**
 * A serial line, 8N1, with the same delay and noise each way.
 *
 * @param uart whether errors strike start and stop bits too, so that the receiver loses its place
 */
public record LineSetting(
    int baud, Duration latency, double bitErrorRate, boolean uart, double byteLossRate) {
  private static final int BIT_TIMES_PER_BYTE = 10;

  public LineSetting(int baud, Duration latency, double bitErrorRate) {
    this(baud, latency, bitErrorRate, false, 0);
  }

  public long nanosFor(long bytes) {
    return (long) (bytes * BIT_TIMES_PER_BYTE * 1e9 / baud);
  }

  @Override
  public String toString() {
    if (byteLossRate > 0) {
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

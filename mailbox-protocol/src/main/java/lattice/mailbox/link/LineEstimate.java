package lattice.mailbox.link;

import lattice.mailbox.frame.Frame;

/**
 * What a sender has measured of the line's round trip and rate, and the window and timer that
 * follow from it. Nothing is configured, not even the baud rate.
 */
final class LineEstimate {
  private static final double NANOS_PER_SECOND = 1e9;

  private static final int SLOW_LINE_FRAME_BYTES = 512;
  private static final int MAX_BULK_BYTES = 8192;
  private static final int ACK_BYTES = 18;

  /** The window keeps the lesser of these, so that a few lost acknowledgements do not stall it. */
  private static final int MIN_WINDOW_BYTES = 2048;

  private static final double MIN_WINDOW_SECONDS = 2;

  /** A frame and a bulk message hold the line no longer than this, so that queries get a turn. */
  private static final double FRAME_SECONDS = 0.25;

  private static final double BULK_SECONDS = 0.7;

  /** The window's allowance for a late wake-up at either end. */
  private static final double SLACK_SECONDS = 0.02;

  private static final double MAX_PROBE_SECONDS = 3;
  private static final double BACKOFF_PER_PROBE = 0.25;
  private static final int MAX_BACKOFF_PROBES = 8;

  // Until a round trip is measured, the timer hopes for 115200 baud, and soon gives that up.
  private static final double HOPED_BYTES_PER_SECOND = 11_520;
  private static final double FIRST_PROBE_SECONDS = 0.06;
  private static final double MAX_FIRST_PROBE_SECONDS = 1;
  private static final double FIRST_BACKOFF = 1.6;

  /**
   * A frame as it left.
   *
   * @param backlogBytes all that was on its way then, itself included
   * @param backlogged whether more was waiting behind it
   */
  record Departure(
      int lineBytes, int backlogBytes, boolean backlogged, long atNanos, long settledBefore) {}

  // The first guess is 9600 baud.
  private double bytesPerSecond = 960;
  private double roundTripSeconds = 0.25;

  /**
   * Recent round trips with the time spent behind other frames. It rises at once, and sinks slowly.
   */
  private double loadedTripSeconds = roundTripSeconds;

  private boolean roundTripIsMeasured;

  private long departedBytes;
  private long settledBytes;

  int longestFrameBytes() {
    return bytesIn(FRAME_SECONDS, Frame.MAX_DATA_BYTES);
  }

  int unsettledBytes() {
    return (int) (departedBytes - settledBytes);
  }

  int bulkBytes() {
    return Math.max(2 * SLOW_LINE_FRAME_BYTES, bytesIn(BULK_SECONDS, MAX_BULK_BYTES));
  }

  /** The window: twice what the line holds, so that a rising rate is found, and a frame. */
  boolean hasRoom(int frameBytes) {
    double window = bytesPerSecond * (2 * roundTripSeconds + SLACK_SECONDS) + frameBytes;
    return unsettledBytes() < Math.max(bytesIn(MIN_WINDOW_SECONDS, MIN_WINDOW_BYTES), window);
  }

  /** How long to wait for news of the oldest frame before a probe. */
  long probeDelayNanos(Departure oldest, int unansweredProbes) {
    if (!roundTripIsMeasured) {
      // A probe repeats nothing, so one that is too early costs less than one that is too late.
      double guess = FIRST_PROBE_SECONDS + oldest.lineBytes() / HOPED_BYTES_PER_SECOND;
      return (long)
          (Math.min(MAX_FIRST_PROBE_SECONDS, guess * Math.pow(FIRST_BACKOFF, unansweredProbes))
              * NANOS_PER_SECOND);
    }
    double trip =
        Math.max(loadedTripSeconds, roundTripSeconds + oldest.lineBytes() / bytesPerSecond);
    double backoff = 1 + BACKOFF_PER_PROBE * Math.min(MAX_BACKOFF_PROBES, unansweredProbes);
    return (long)
        (Math.min(MAX_PROBE_SECONDS, (1.5 * trip + SLACK_SECONDS) * backoff) * NANOS_PER_SECOND);
  }

  Departure depart(int lineBytes, boolean backlogged, long nowNanos) {
    departedBytes += lineBytes;
    return new Departure(lineBytes, unsettledBytes(), backlogged, nowNanos, settledBytes);
  }

  void settle(Departure frame) {
    settledBytes += frame.lineBytes();
  }

  /** Learns from a frame whose own acknowledgement has just come. */
  void measure(Departure frame, long nowNanos) {
    double seconds = Math.max(1, nowNanos - frame.atNanos()) / NANOS_PER_SECOND;
    roundTripSeconds = roundTripIsMeasured ? Math.min(roundTripSeconds, seconds) : seconds;
    loadedTripSeconds = roundTripIsMeasured ? Math.max(seconds, 0.75 * loadedTripSeconds) : seconds;
    roundTripIsMeasured = true;
    double rate = (settledBytes - frame.settledBefore() + ACK_BYTES) / seconds;

    if (rate > bytesPerSecond) {
      bytesPerSecond = rate;
    } else if (frame.backlogged()) { // an idle line says nothing about how fast it could go
      bytesPerSecond = Math.sqrt(bytesPerSecond * rate);
    }
  }

  private int bytesIn(double seconds, int most) {
    double bytes = Math.min(most, bytesPerSecond * seconds);
    return (int) Math.max(SLOW_LINE_FRAME_BYTES, bytes);
  }
}

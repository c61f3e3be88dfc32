package lattice.mailbox.link;

import lattice.mailbox.frame.Frame;

/**
 * How many bytes may be on their way at once, on a path that drops what overflows its buffer, as a
 * serial-over-TCP bridge does.
 *
 * <p>Overflow and noise look alike at first. But {@link NoiseEstimate} ends the heavy losses of
 * noise within a few rounds, and cannot end those of overflow. So losses that outlast it set a
 * limit, below the least backlog that lost a frame. The limit rises again in case the path has
 * changed, and waits longer to do so each time that the losses come back.
 */
final class BurstLimit {
  private static final int NONE = StreamBuffer.WINDOW_BYTES * 2;
  private static final int MIN_BYTES = 192;
  private static final int MIN_FRAMES_ON_THE_WAY = 3;

  private static final int ROUND_FRAMES = 16;

  // A round ends early, as a heavy one, once it has lost this many frames and this share of its
  // bytes.
  private static final int HEAVY_FRAMES = 5;
  private static final double HEAVY_SHARE = 0.4;

  // Fewer frames are enough if their mean backlog is this many times that of the others.
  private static final int OVERFLOW_FRAMES = 3;
  private static final double OVERFLOW_BACKLOG_RATIO = 1.25;

  private static final int HEAVY_ROUNDS_OF_NOISE = 3;
  private static final int MAX_WAIT_ROUNDS = 64;

  private static final class Round {
    int frames;
    int bytes;
    int lostFrames;
    int lostBytes;
    int leastLostBacklog = NONE;
    double arrivedBacklogs;
    double lostBacklogs;

    void add(LineEstimate.Departure frame, boolean arrived) {
      frames++;
      bytes += frame.lineBytes();
      if (arrived) {
        arrivedBacklogs += frame.backlogBytes();
      } else {
        lostFrames++;
        lostBytes += frame.lineBytes();
        lostBacklogs += frame.backlogBytes();
        leastLostBacklog = Math.min(leastLostBacklog, frame.backlogBytes());
      }
    }

    boolean isHeavy() {
      boolean followsBacklog =
          lostBacklogs * (frames - lostFrames)
              > OVERFLOW_BACKLOG_RATIO * arrivedBacklogs * lostFrames;
      return (lostFrames >= HEAVY_FRAMES && lostBytes >= HEAVY_SHARE * bytes)
          || (lostFrames >= OVERFLOW_FRAMES && followsBacklog);
    }
  }

  private int limit = NONE;

  /** The backlog at which the last heavy losses began. */
  private int overflowBytes = NONE;

  /** Heavy losses at the lowest limit are no overflow, so this session needs none. */
  private boolean isNoise;

  private int waitRounds;
  private int goodRounds;
  private int heavyRounds;

  /** Frames that left before the last heavy round ended say nothing about what was done since. */
  private long heavyAtNanos = Long.MIN_VALUE;

  private Round round = new Round();

  boolean admits(int backlogBytes) {
    return backlogBytes <= limit;
  }

  int longestFrameBytes() {
    return limit / MIN_FRAMES_ON_THE_WAY - Frame.DATA_OVERHEAD_BYTES;
  }

  void settle(LineEstimate.Departure frame, boolean arrived, long nowNanos) {
    if (frame.atNanos() < heavyAtNanos) {
      return;
    }
    round.add(frame, arrived);
    if (round.isHeavy()) {
      endHeavyRound(nowNanos);
    } else if (round.frames == ROUND_FRAMES) {
      endGoodRound();
    }
  }

  private void endHeavyRound(long nowNanos) {
    heavyRounds++;
    if (limit == MIN_BYTES || isNoise) {
      isNoise = true;
      limit = NONE;
    } else if (limit < NONE || heavyRounds > HEAVY_ROUNDS_OF_NOISE) {
      waitRounds = limit == NONE ? 1 : Math.min(MAX_WAIT_ROUNDS, 2 * waitRounds);
      overflowBytes = Math.min(limit, round.leastLostBacklog);
      limit = Math.max(MIN_BYTES, overflowBytes / 2);
    }
    goodRounds = 0;
    heavyAtNanos = nowNanos;
    round = new Round();
  }

  private void endGoodRound() {
    goodRounds++;
    if (goodRounds >= waitRounds) {
      limit = Math.min(NONE, limit < overflowBytes ? limit * 5 / 4 : limit * 2);
    }
    heavyRounds = 0;
    round = new Round();
  }
}

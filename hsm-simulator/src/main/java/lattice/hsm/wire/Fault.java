package lattice.hsm.wire;

import java.time.Duration;
import java.util.Locale;
import lattice.mailbox.host.Durations;

/**
 * A fault that the debug port can inject. Its {@code toString} is the text of the debug port's
 * reply.
 */
public sealed interface Fault {
  /** Whether a {@link Wire} alone can cause this fault. The other faults need a simulated chip. */
  default boolean isLineFault() {
    return false;
  }

  /** What a fault does to a frame, or to the device when a frame passes. */
  enum Effect {
    FLIP,
    LOSE,
    DROP,
    DUPLICATE,
    REORDER,
    TRUNCATE,
    DELAY,
    GARBAGE,
    DISCONNECT,
    HANG,
    CUT_POWER;

    public boolean isOutage() {
      return this == DISCONNECT || this == HANG || this == CUT_POWER;
    }

    /** Whether it changes the frame's own bytes. */
    boolean damagesFrame() {
      return this == FLIP || this == LOSE || this == DROP || this == TRUNCATE;
    }

    boolean isLineFault() {
      return this != HANG && this != CUT_POWER;
    }

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
  }

  /**
   * Lets {@code after} frames pass, and then affects each frame with the probability {@code rate},
   * at most {@code count} times. {@code time} is the length of a delay or an outage.
   */
  record OnFrames(
      Effect effect,
      Direction direction,
      long after,
      double rate,
      long count,
      Duration time,
      long seed)
      implements Fault {
    public static final long ENDLESS = Long.MAX_VALUE;

    OnFrames with(long newAfter, long newCount) {
      return new OnFrames(effect, direction, newAfter, rate, newCount, time, seed);
    }

    @Override
    public boolean isLineFault() {
      return effect.isLineFault();
    }

    @Override
    public String toString() {
      return effect
          + (effect == Effect.DELAY || effect.isOutage() ? " for " + Durations.format(time) : "")
          + ", direction "
          + direction
          + (rate < 1 ? ", rate " + rate : "")
          + (count == ENDLESS ? "" : ", next " + count + " frame(s)")
          + (after > 0 ? ", after " + after + " more" : "")
          + ", seed "
          + seed;
    }
  }

  /**
   * Flips each bit or loses each byte with the probability {@code rate}, so long frames are damaged
   * more often.
   */
  record Noise(Effect effect, Direction direction, double rate, long seed) implements Fault {
    @Override
    public boolean isLineFault() {
      return true;
    }

    @Override
    public String toString() {
      String unit = effect == Effect.FLIP ? "bit error rate" : "byte loss rate";
      return "%s, direction %s, %s %s, seed %d".formatted(effect, direction, unit, rate, seed);
    }
  }

  record Baud(Direction direction, int baud) implements Fault {
    @Override
    public boolean isLineFault() {
      return true;
    }

    @Override
    public String toString() {
      return "baud " + baud + ", direction " + direction;
    }
  }

  /** A disconnection, a hang or a power cut that begins at once. */
  record Outage(Effect effect, Duration time) implements Fault {
    @Override
    public boolean isLineFault() {
      return effect.isLineFault();
    }

    @Override
    public String toString() {
      return effect + " for " + Durations.format(time);
    }
  }

  record CutInFlashOperation(long nth) implements Fault {
    @Override
    public String toString() {
      return "cut-power inside flash operation " + nth + " from now";
    }
  }

  record FailBoot(long count) implements Fault {
    @Override
    public String toString() {
      return "fail-boot, next " + count + " trial boot(s)";
    }
  }

  /**
   * The confirmed image crashes {@code count} times: once now, and then each time that it starts.
   */
  record Crashes(long count) implements Fault {
    @Override
    public String toString() {
      return count == OnFrames.ENDLESS
          ? "crash, until another image is confirmed"
          : "crash, next " + count + " time(s)";
    }
  }

  /** Flips one bit of the image in a slot. */
  record CorruptSlot(Slot slot, long seed) implements Fault {
    /** A slot by name or by role. */
    public enum Slot {
      A,
      B,
      CONFIRMED,
      SPARE
    }

    @Override
    public String toString() {
      return "corrupt-slot " + slot.name().toLowerCase(Locale.ROOT) + ", seed " + seed;
    }
  }

  record SlowFlash(Duration perOperation) implements Fault {
    @Override
    public String toString() {
      return "slow-flash, " + Durations.format(perOperation) + " for each erase or program";
    }
  }
}

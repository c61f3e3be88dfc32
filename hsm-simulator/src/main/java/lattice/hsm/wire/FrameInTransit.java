package lattice.hsm.wire;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.random.RandomGenerator;
import lattice.hsm.wire.Fault.Effect;
import lattice.mailbox.bytes.ByteWriter;

/** A frame on the {@link Wire}, with the effects that faults have had on it. */
final class FrameInTransit {
  private static final int MAX_GARBAGE_BYTES = 64;

  private final List<Effect> effects = new ArrayList<>();
  private byte[] bytes;
  private long delayNanos;

  FrameInTransit(byte[] bytes) {
    this.bytes = bytes;
  }

  byte[] bytes() {
    return bytes;
  }

  long delayNanos() {
    return delayNanos;
  }

  List<Effect> effects() {
    return effects;
  }

  void apply(Effect effect, Duration time, RandomGenerator random) {
    if (bytes.length == 0) {
      return;
    }
    effects.add(effect);
    // Choose a byte between the delimiters, because a damaged delimiter might go unnoticed.
    int at = bytes.length <= 2 ? 0 : 1 + random.nextInt(bytes.length - 2);
    switch (effect) {
      case FLIP -> bytes[at] ^= (byte) (1 << random.nextInt(Byte.SIZE));
      case LOSE ->
          bytes = join(Arrays.copyOf(bytes, at), Arrays.copyOfRange(bytes, at + 1, bytes.length));
      case DROP -> bytes = new byte[0];
      case DUPLICATE -> bytes = join(bytes, bytes);
      case TRUNCATE -> bytes = Arrays.copyOf(bytes, at);
      case DELAY -> delayNanos += time.toNanos();
      case GARBAGE -> {
        byte[] garbage = new byte[1 + random.nextInt(MAX_GARBAGE_BYTES)];
        random.nextBytes(garbage);
        bytes = join(garbage, bytes);
      }
      // These effects do not change the frame's bytes.
      case REORDER, DISCONNECT, HANG, CUT_POWER -> {}
    }
  }

  private static byte[] join(byte[] first, byte[] second) {
    return new ByteWriter().raw(first).raw(second).toArray();
  }
}

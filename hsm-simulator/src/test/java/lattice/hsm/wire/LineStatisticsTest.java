package lattice.hsm.wire;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.hsm.wire.Fault.Effect;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.FrameCodec;
import org.junit.jupiter.api.Test;

class LineStatisticsTest {
  private static final int SESSION = 7;

  private final Tracer tracer = new Tracer();
  private final Wire wire = new Wire(tracer);

  @Test
  void countsDamageAsCorrectedOnlyWhereParityRepairsIt() {
    injectOnNextFrame(Effect.FLIP);
    send(data(0), 0);
    injectOnNextFrame(Effect.FLIP);
    send(data(0), 8);
    injectOnNextFrame(Effect.DROP);
    send(data(100), 8);
    injectOnNextFrame(Effect.DELAY);
    send(data(200), 8);

    assertThat(Stream.of("sent", "damaged", "corrected", "repeated").map(this::count))
        .containsExactly(4L, 3L, 1L, 1L);
  }

  @Test
  void countsEachAcknowledgedByteOnceAcrossAWrapAndANewSession() {
    for (int offset : new int[] {0x7f0000, 0x7f0000, 0x7e0000, 0xfe0000, 0x000010}) {
      send(new Frame.Ack(SESSION, 1, offset, 0, Optional.empty()), 0);
    }
    send(new Frame.Ack(SESSION + 1, 1, 5, 0, Optional.empty()), 0);

    assertThat(count("deliveredBytes")).isEqualTo(0x1000010 + 5);
  }

  @Test
  void theSameFlipSetTwiceDoesNotUndoItself() {
    injectOnNextFrame(Effect.FLIP);
    injectOnNextFrame(Effect.FLIP);
    send(data(0), 0);

    assertThat(count("corrected")).isZero();
    assertThat(wire.take(Direction.TO_HSM, 0)).isNotEqualTo(FrameCodec.encode(data(0)));
  }

  private static Frame data(int offset) {
    return new Frame.Data(SESSION, 1, offset, Bytes.of("\3".repeat(100).getBytes(UTF_8)));
  }

  private void injectOnNextFrame(Effect effect) {
    wire.add(new Fault.OnFrames(effect, Direction.BOTH, 0, 1, 1, Duration.ofMillis(1), 1));
  }

  private void send(Frame frame, int parity) {
    wire.put(Direction.TO_HSM, FrameCodec.encode(frame, parity), 0, outage -> {});
  }

  private long count(String name) {
    return tracer.statistics().toJson(0).path(name).asLong();
  }
}

package lattice.mailbox.link;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Random;
import java.util.function.BooleanSupplier;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.FrameCodec;
import lattice.mailbox.frame.FrameSplitter;
import lattice.mailbox.frame.Limits;
import lattice.mailbox.link.LinkEvent.Closed;
import lattice.mailbox.link.LinkEvent.Delivered;
import lattice.mailbox.link.LinkEvent.Opened;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.DoubleRange;
import org.junit.jupiter.api.Test;

class LinkTest {
  private static final long MILLISECOND = 1_000_000;
  private static final Terms TERMS =
      new Terms(2, 7, new Limits(4128, Limits.ROOMY.bufferBytes(), true, 1, 0, 0, 0));

  private static GceLink greeting(int nonce) {
    var gce = new GceLink();
    gce.sayHello(nonce, false);
    return gce;
  }

  /** Two ends, and between them frames that are dropped, doubled and overtaken. */
  private static final class Pair {
    record Travelling(long dueNanos, long order, boolean toHsm, Bytes frame) {}

    final Random random;
    final Queue<Travelling> line =
        new PriorityQueue<>(
            Comparator.comparingLong(Travelling::dueNanos).thenComparingLong(Travelling::order));
    final List<LinkEvent> atGce = new ArrayList<>();
    final List<LinkEvent> atHsm = new ArrayList<>();
    GceLink gce = greeting(1);
    HsmLink hsm = new HsmLink(100, TERMS);
    double trouble;
    long now;
    long sent;

    Pair(long seed) {
      random = new Random(seed);
      runUntil(() -> !atGce.isEmpty());
    }

    void runUntil(BooleanSupplier done) {
      while (!done.getAsBoolean()) {
        launch(gce.transmit(now), true);
        launch(hsm.transmit(now), false);
        long arrival = line.isEmpty() ? Link.NEVER : line.element().dueNanos();
        now = Math.max(now, Math.min(arrival, Math.min(gce.deadlineNanos(), hsm.deadlineNanos())));
        assertThat(now).as("the link is waiting for something").isLessThan(3_600_000 * MILLISECOND);
        Travelling next =
            now == arrival ? line.remove() : new Travelling(now, 0, true, Bytes.EMPTY);
        atHsm.addAll(hsm.receive(next.toHsm() ? next.frame().toArray() : new byte[0], now));
        atGce.addAll(gce.receive(next.toHsm() ? new byte[0] : next.frame().toArray(), now));
      }
    }

    void launch(byte[] bytes, boolean toHsm) {
      for (byte[] piece : new FrameSplitter().split(bytes)) {
        int copies =
            (random.nextDouble() < trouble ? 0 : 1) + (random.nextDouble() < trouble / 2 ? 1 : 0);
        for (int copy = 0; copy < copies; copy++) {
          long delay = random.nextDouble() < trouble ? random.nextInt(1, 300) : 1;
          line.add(
              new Travelling(
                  now + delay * MILLISECOND, sent++, toHsm, Bytes.of(FrameCodec.delimit(piece))));
        }
      }
    }

    Bytes message(int mostBytes) {
      byte[] bytes = new byte[random.nextInt(mostBytes + 1)];
      random.nextBytes(bytes);
      return Bytes.of(bytes);
    }
  }

  @Property(tries = 60, seed = "3")
  void deliversOnceAndInOrderBothWays(
      @ForAll long seed, @ForAll @DoubleRange(min = 0, max = 0.4) double trouble) {
    var pair = new Pair(seed);
    pair.trouble = trouble;
    List<LinkEvent> expected = new ArrayList<>(List.of(new Opened(TERMS, false)));
    for (int batch = 0; batch < 4; batch++) {
      for (int most : List.of(Link.MAX_MESSAGE_BYTES, 0, 10, 3000)) {
        Bytes message = pair.message(most);
        pair.gce.send(message.toArray());
        pair.hsm.send(message.toArray());
        expected.add(new Delivered(message));
      }
      pair.runUntil(
          () -> pair.atGce.size() >= expected.size() && pair.atHsm.size() >= expected.size());
    }

    assertThat(pair.atHsm).isEqualTo(expected);
    assertThat(pair.atGce).isEqualTo(expected);
  }

  @Test
  void carriesOnPastTheWrapOfItsOffsets() {
    var pair = new Pair(1);
    pair.trouble = 0.002;
    for (long total = 0; total < 17 << 20; ) {
      Bytes message = pair.message(Link.MAX_MESSAGE_BYTES);
      pair.atHsm.clear();
      pair.gce.send(message.toArray());
      pair.runUntil(() -> !pair.atHsm.isEmpty());
      assertThat(pair.atHsm).containsExactly(new Delivered(message));
      total += message.size();
    }
  }

  @Test
  void aRestartedHsmEndsTheSessionAndDeliversNothingOfIt() {
    var pair = new Pair(1);
    pair.hsm = new HsmLink(200, TERMS);
    pair.atHsm.clear();

    pair.gce.send(new byte[] {1});
    pair.runUntil(() -> pair.atGce.size() == 2);

    assertThat(pair.atGce.get(1)).isEqualTo(new Closed("the HSM restarted or ended the session"));
    assertThat(pair.atHsm).isEmpty();
  }

  @Test
  void aRestartedGceSeesNothingOfTheOldSession() {
    var pair = new Pair(1);
    pair.hsm.send(new byte[] {1});
    pair.launch(pair.hsm.transmit(pair.now), false);
    pair.gce = greeting(2);
    pair.atGce.clear();

    pair.runUntil(() -> !pair.atGce.isEmpty());
    pair.hsm.send(new byte[] {2});
    pair.runUntil(() -> pair.atGce.size() == 2);

    assertThat(pair.atGce)
        .containsExactly(new Opened(TERMS, false), new Delivered(Bytes.of(new byte[] {2})));
  }

  @Test
  void givesUpAfterTenSilentSeconds() {
    var gce = new Pair(1).gce;
    gce.send(new byte[] {1});
    gce.transmit(5_000 * MILLISECOND);

    assertThat(gce.receive(new byte[0], 14_900 * MILLISECOND)).isEmpty();
    assertThat(gce.receive(new byte[0], 15_100 * MILLISECOND))
        .containsExactly(new Closed("no answer came for 10 s"));
  }

  @Test
  void anIdleSessionHasNoTimer() {
    var pair = new Pair(1);
    pair.gce.send(new byte[] {1});
    pair.runUntil(() -> pair.atHsm.size() == 2 && pair.gce.deadlineNanos() == Link.NEVER);

    assertThat(pair.hsm.deadlineNanos()).isEqualTo(Link.NEVER);
  }

  @Test
  void answersANewerGceInItsOwnVersion() {
    var hsm = new HsmLink(0, TERMS);
    hsm.receive(FrameCodec.encode(new Frame.Hello(5, 9, false)), 0);

    assertThat(hsm.transmit(0))
        .isEqualTo(FrameCodec.encode(new Frame.Welcome(5, 1, 2, 7, Optional.of(TERMS.limits()))));
  }
}

package lattice.gce.relay;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Random;
import org.junit.jupiter.api.Test;

class ReconnectionTest {
  private final Reconnection reconnection = new Reconnection(new Random(1));

  @Test
  void twoDevicesWithOneIdSlowDownAndStaySlow() {
    Reconnection[] devices = {reconnection, new Reconnection(new Random(2))};
    Duration rivalsPause = Duration.ZERO;
    for (int takeovers = 0; takeovers < 200; takeovers++) {
      Reconnection dropped = devices[takeovers % 2];
      dropped.lostAfter(rivalsPause);
      rivalsPause = dropped.nextPause();

      assertThat(dropped.isFlapping()).isEqualTo(takeovers >= 4);
      if (takeovers >= 12) {
        assertThat(rivalsPause.toMillis()).isBetween(15_000L, 30_000L);
      }
    }
  }

  @Test
  void aConnectionThatLastedIsFollowedByTheShortestPause() {
    for (int losses = 0; losses < 10; losses++) {
      reconnection.lostAfter(Duration.ofSeconds(1));
    }
    reconnection.lostAfter(Duration.ofMinutes(5));

    assertThat(reconnection.isFlapping()).isFalse();
    assertThat(reconnection.nextPause().toMillis()).isBetween(250L, 500L);
  }

  @Test
  void aLongOutageIsNotBlamedOnARival() {
    for (int failures = 0; failures < 100; failures++) {
      assertThat(reconnection.nextPause())
          .isBetween(Duration.ofMillis(250), Duration.ofSeconds(30));
    }
    reconnection.lostAfter(Duration.ofSeconds(1));

    assertThat(reconnection.isFlapping()).isFalse();
    assertThat(reconnection.nextPause().toMillis()).isBetween(250L, 500L);
  }
}

package lattice.tools;

import static lattice.tools.VirtualHsm.FACTORY;
import static lattice.tools.VirtualHsm.NEXT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.host.Failure;
import lattice.tools.bench.LineSetting;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each kind of fault, in the words of {@code lattice-tools fault}. */
class FaultKindsTest {
  private static final byte[] IMAGE = VirtualHsm.noise(60_000, 1);

  private final VirtualHsm hsm =
      new VirtualHsm().over(new LineSetting(115_200, Duration.ofMillis(2), 0), 1);

  @ParameterizedTest
  @ValueSource(
      strings = {
        "flip --rate 0.2",
        "flip --bit-error-rate 1e-3",
        "lose --rate 0.2",
        "lose --byte-loss-rate 1e-3",
        "drop --rate 0.3",
        "drop --next 40 --after 10 --direction to-gce",
        "duplicate --rate 1",
        "reorder --rate 0.5",
        "truncate --rate 0.2",
        "delay --rate 0.1 --time 2s",
        "garbage --rate 1",
        "baud 1200",
        "disconnect --after 30",
        "disconnect --time 5s",
        "hang --after 30 --time 12s",
        "cut-power --after 30",
        "cut-power --rate 0.04",
        "cut-power --flash-op 20",
        "slow-flash --time 1s",
        "corrupt-slot"
      })
  void theUpdateCompletesWithTheExactBytes(String fault) {
    var undisturbed = new VirtualHsm().over(new LineSetting(115_200, Duration.ofMillis(2), 0), 1);
    undisturbed.push(NEXT, IMAGE);
    byte[] flashBefore = hsm.board.flash().slot(0).read(0, 100);
    hsm.fault(fault);
    boolean flashChanged = !Arrays.equals(flashBefore, hsm.board.flash().slot(0).read(0, 100));

    hsm.push(NEXT, IMAGE);

    assertThat(flashChanged || hsm.line.nowNanos() > undisturbed.line.nowNanos())
        .as("the fault was felt")
        .isTrue();
    hsm.device.clearFaults();
    assertThat(hsm.confirmedImage()).isEqualTo(IMAGE);
    assertThat(hsm.applied).containsOnly(Bytes.of(IMAGE));
  }

  @ParameterizedTest
  @CsvSource({
    "drop --rate 1, nothing answers",
    "drop --rate 1 --after 15 --direction to-gce, nothing answers",
    "flip --rate 1 --direction to-gce, only noise comes",
    "truncate --rate 1 --after 30, cannot reach the HSM",
    "hang --after 30, nothing answers",
    "disconnect --after 30 --time 1h, unplugged",
    "cut-power --after 30 --time 1h, nothing answers",
    "cut-power --rate 0.2 --after 8, cannot",
    "fail-boot, self-test"
  })
  void theUpdateFailsClearlyAndFinishesOnceTheFaultIsGone(String fault, String message) {
    hsm.fault(fault);

    assertThatThrownBy(() -> hsm.push(NEXT, IMAGE))
        .isInstanceOfSatisfying(
            Failure.class, failure -> assertThat(failure.kind().exitCode()).isEqualTo(5))
        .hasMessageContaining(message);

    assertThat(Duration.ofNanos(hsm.line.nowNanos())).isLessThan(Duration.ofMinutes(1));
    hsm.device.clearFaults();
    assertThat(hsm.version()).isEqualTo(FACTORY);
    hsm.push(NEXT, IMAGE);
    assertThat(hsm.confirmedImage()).isEqualTo(IMAGE);
  }

  @Test
  void waitsOutTwentySecondErasesAndRunsEachRequestOnce() {
    hsm.fault("slow-flash --time 20s");
    hsm.fault("duplicate --rate 1");

    hsm.push(NEXT, VirtualHsm.noise(5000, 1));

    assertThat(hsm.log).filteredOn(line -> line.startsWith("receiving")).hasSize(1);
    assertThat(hsm.applied).hasSize(1);
  }

  @Test
  void theSameSeedStrikesTheSameWay() {
    List<Long> times =
        Stream.of(7, 7, 8)
            .map(
                seed -> {
                  var each = new VirtualHsm().over(new LineSetting(115_200, Duration.ZERO, 0), 1);
                  each.fault("drop --rate 0.2 --seed " + seed);
                  each.push(NEXT, IMAGE);
                  return each.line.nowNanos();
                })
            .toList();

    assertThat(times.get(0)).isEqualTo(times.get(1)).isNotEqualTo(times.get(2));
  }

  @ParameterizedTest
  @CsvSource({
    "flop, no kind of fault",
    "drop --rate 2, at most 1",
    "drop --time 1s, --time does not apply",
    "baud, needs a rate",
    "corrupt-slot spare, holds no image"
  })
  void refusesAFaultThatMakesNoSense(String fault, String message) {
    assertThatThrownBy(() -> hsm.fault(fault)).hasMessageContaining(message);
  }
}

package lattice.gce.service;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import lattice.mailbox.host.Durations;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ScheduleTest {
  @ParameterizedTest
  @CsvSource({
    "6h, 0, 6h",
    "6h, 1, 30s",
    "6h, 2, 1m",
    "6h, 5, 8m",
    "6h, 1000, 6h",
    "1s, 3, 4s",
    "1s, 1000, 8s"
  })
  void backsOffAndJitters(String interval, int failures, String expected) {
    var schedule = new Schedule(Durations.parse(interval), false, new Random(1));
    long middle = Durations.parse(expected).toMillis();

    List<Long> delays =
        Stream.generate(() -> schedule.delayAfter(failures, Duration.ZERO).toMillis())
            .limit(50)
            .toList();

    assertThat(delays).allMatch(delay -> Math.abs(delay - middle) <= middle / 10);
    assertThat(Set.copyOf(delays)).hasSizeGreaterThan(25);
  }

  @Test
  void waitsAsLongAsTheCatalogAskedUpToADay() {
    var schedule = new Schedule(Duration.ofHours(6), false, new Random(1));

    assertThat(schedule.delayAfter(1, Duration.ofHours(1)).toMinutes()).isBetween(60L, 72L);
    assertThat(schedule.delayAfter(1, Duration.ofDays(900)).toHours()).isBetween(24L, 29L);
  }

  @Test
  void aSourceSetsTheIntervalUnlessOneWasGiven() {
    Optional<Duration> asked = Optional.of(Duration.ofMinutes(5));
    var byDefault = new Schedule(Duration.ofHours(6), true, new Random(1));
    var given = new Schedule(Duration.ofHours(6), false, new Random(1));

    assertThat(byDefault.following(asked).delayAfter(0, Duration.ZERO).toSeconds())
        .isBetween(270L, 330L);
    assertThat(byDefault.following(Optional.empty())).isEqualTo(byDefault);
    assertThat(given.following(asked)).isEqualTo(given);
  }
}

package lattice.tools.panel;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

class GoodputTest {
  private static final long SECOND = 1_000_000_000;

  private final Goodput goodput = new Goodput();

  @Test
  void showsASteadyLineAsSteadyThoughItIsAcknowledgedInLumps() {
    for (int lump = 0; lump <= 250; lump++) {
      goodput.take("run", lump * 4000L, lump * SECOND * 4 / 10);
    }

    assertThat(goodput.series(100 * SECOND)).containsOnly(10_000L);
  }

  @Test
  void showsNothingForAnIdleLineOrForACountThatStartsAgain() {
    goodput.take("one", 5_000_000, SECOND);
    goodput.take("one", 5_000_000, SECOND);
    goodput.take("two", 0, 2 * SECOND);
    goodput.take("two", 3000, 10 * SECOND);

    List<Long> series = goodput.series(20 * SECOND);

    assertThat(series)
        .startsWith(0L)
        .endsWith(0L)
        .allMatch(rate -> rate >= 0 && rate <= 3000)
        .contains(3000L);
  }
}

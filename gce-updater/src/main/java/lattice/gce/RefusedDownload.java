package lattice.gce;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import lattice.gce.catalog.Catalog;
import lattice.gce.catalog.Target;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Failure;

/**
 * The artifact that this process last downloaded in vain. It is fetched again when its server shows
 * a change, and otherwise after 1, 2, 4 and then 8 passes, or a day.
 */
public final class RefusedDownload {
  private static final int MAX_SKIPPED_PASSES = 8;
  private static final Duration LONGEST_SKIP = Duration.ofDays(1);

  private record Refusal(Target step, Failure failure, String stamp, int passes, long atNanos) {}

  private Optional<Refusal> last = Optional.empty();
  private int skipped;

  /** Fails as the last download of this step did, unless it is time for another. */
  void check(Target step, Catalog catalog, Orders orders) {
    Optional<Refusal> recent =
        of(step)
            .filter(past -> !orders.retry() && skipped < past.passes())
            .filter(past -> Clock.nowNanos() - past.atNanos() < LONGEST_SKIP.toNanos());
    if (recent.isEmpty()) {
      return;
    }
    Refusal past = recent.get();
    if (past.stamp().isEmpty() ? !orders.byHand() : past.stamp().equals(stamp(step, catalog))) {
      skipped++;
      Failure again =
          past.failure().kind().because(past.failure().getMessage() + " (not fetched again yet)");
      throw past.failure().outlook() == Failure.Outlook.LASTING ? again.lasting() : again;
    }
  }

  void add(Target step, Catalog catalog, Failure failure) {
    int passes = of(step).map(past -> Math.min(MAX_SKIPPED_PASSES, 2 * past.passes())).orElse(1);
    last = Optional.of(new Refusal(step, failure, stamp(step, catalog), passes, Clock.nowNanos()));
    skipped = 0;
  }

  /** A good copy has come, which may have to wait for a later pass. */
  void forget(Target step) {
    if (of(step).isPresent()) {
      last = Optional.empty();
    }
  }

  private Optional<Refusal> of(Target step) {
    return last.filter(past -> past.step().isSameRelease(step));
  }

  private static String stamp(Target step, Catalog catalog) {
    try {
      return catalog.stamp(step.url());
    } catch (IOException | Failure e) {
      return "";
    }
  }
}

package lattice.gce.fetch;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.function.LongSupplier;
import lattice.gce.source.Source;
import lattice.gce.source.Target;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Outlook;

/**
 * The artifact that this process last downloaded and then refused. It is fetched again when its
 * server shows a change, and otherwise after 1, 2, 4 and then 8 passes, or a day.
 */
public final class RefusedDownload {
  private static final int MAX_SKIPPED_PASSES = 8;
  private static final Duration LONGEST_SKIP = Duration.ofDays(1);

  private record Refused(Target target, Failure failure, String stamp, int passes, long atNanos) {}

  private final LongSupplier clock;
  private Optional<Refused> last = Optional.empty();
  private int skipsLeft;

  public RefusedDownload(LongSupplier clock) {
    this.clock = clock;
  }

  /** {@code retry} fetches at once. So does {@code byHand}, where the server shows no changes. */
  public Check forPass(boolean retry, boolean byHand) {
    return new Check(retry, byHand);
  }

  /** This memory, with the options of one pass. */
  public final class Check {
    private final boolean retry;
    private final boolean byHand;

    private Check(boolean retry, boolean byHand) {
      this.retry = retry;
      this.byHand = byHand;
    }

    /** Fails as the last download of this release did, unless it is time for another. */
    void requireDue(Target target, Source source) {
      Refused past = of(target).orElse(null);
      if (past == null) {
        return;
      }
      boolean isRecent =
          skipsLeft > 0 && clock.getAsLong() - past.atNanos() < LONGEST_SKIP.toNanos();
      if (retry
          || !isRecent
          || (past.stamp().isEmpty() ? byHand : !past.stamp().equals(stamp(target, source)))) {
        skipsLeft = 0;
        return;
      }
      skipsLeft--;
      Failure again =
          past.failure().kind().because(past.failure().getMessage() + " (not fetched again yet)");
      throw past.failure().outlook() == Outlook.LASTING ? again.lasting() : again;
    }

    void add(Target target, Source source, Failure failure) {
      skipsLeft = of(target).map(past -> Math.min(MAX_SKIPPED_PASSES, 2 * past.passes())).orElse(1);
      String stamp = stamp(target, source);
      last = Optional.of(new Refused(target, failure, stamp, skipsLeft, clock.getAsLong()));
    }
  }

  private Optional<Refused> of(Target target) {
    return last.filter(past -> past.target().isSameRelease(target));
  }

  private static String stamp(Target target, Source source) {
    try {
      return source.stamp(target.url());
    } catch (IOException | Failure e) {
      return "";
    }
  }
}

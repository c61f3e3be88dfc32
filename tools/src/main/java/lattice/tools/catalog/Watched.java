package lattice.tools.catalog;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import lattice.mailbox.host.Clock;
import org.jspecify.annotations.Nullable;

/**
 * A value that follows from a file, for one {@code stat} a request. It spares the source, which
 * reads the whole file under a lock.
 */
final class Watched<T> implements Supplier<T> {
  /** Two quick writes can leave one stamp, and a read can fail for a moment. */
  private static final Duration LONGEST_KEPT = Duration.ofSeconds(1);

  private record Known<T>(FileStamp stamp, long atNanos, T value) {}

  private final Path file;
  private final Supplier<T> source;
  private final LongSupplier clock;
  private volatile @Nullable Known<T> known;

  Watched(Path file, Supplier<T> source, LongSupplier clock) {
    this.file = file;
    this.source = source;
    this.clock = clock;
  }

  static <T> Supplier<T> of(Path file, Supplier<T> source) {
    return new Watched<>(file, source, Clock::nowNanos);
  }

  @Override
  public T get() {
    try {
      FileStamp stamp = FileStamp.of(file);
      long nowNanos = clock.getAsLong();
      Known<T> last = known;
      if (last == null
          || !last.stamp().equals(stamp)
          || nowNanos - last.atNanos() >= LONGEST_KEPT.toNanos()) {
        last = new Known<>(stamp, nowNanos, source.get());
        known = last;
      }
      return last.value();
    } catch (IOException e) {
      return source.get(); // which warns, and keeps what was read before
    }
  }
}

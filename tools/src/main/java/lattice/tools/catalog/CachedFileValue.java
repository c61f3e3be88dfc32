package lattice.tools.catalog;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import lattice.mailbox.host.Clock;
import org.jspecify.annotations.Nullable;

/**
 * Caches a value that is read from a file. A request then costs one {@code stat}, instead of a read
 * of the whole file under a lock.
 */
final class CachedFileValue<T> implements Supplier<T> {
  /**
   * The value also expires, because two quick writes can leave the same stamp, and a read can fail
   * briefly.
   */
  private static final Duration MAX_AGE = Duration.ofSeconds(1);

  private record CacheEntry<T>(FileStamp stamp, long atNanos, T value) {}

  private final Path file;
  private final Supplier<T> source;
  private final LongSupplier clock;
  private volatile @Nullable CacheEntry<T> cached;

  CachedFileValue(Path file, Supplier<T> source, LongSupplier clock) {
    this.file = file;
    this.source = source;
    this.clock = clock;
  }

  static <T> Supplier<T> of(Path file, Supplier<T> source) {
    return new CachedFileValue<>(file, source, Clock::nowNanos);
  }

  @Override
  public T get() {
    try {
      FileStamp stamp = FileStamp.of(file);
      long nowNanos = clock.getAsLong();
      CacheEntry<T> last = cached;
      if (last == null
          || !last.stamp().equals(stamp)
          || nowNanos - last.atNanos() >= MAX_AGE.toNanos()) {
        last = new CacheEntry<>(stamp, nowNanos, source.get());
        cached = last;
      }
      return last.value();
    } catch (IOException e) {
      return source.get(); // the source warns, and returns the last good value
    }
  }
}

package lattice.tools.catalog;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CachedFileValueTest {
  @Test
  void readsAgainOnlyAfterAChangeOrASecond(@TempDir Path folder) throws IOException {
    Path file = Files.writeString(folder.resolve("tokens"), "one");
    var nanos = new AtomicLong();
    var reads = new CachedFileValue<>(file, new AtomicInteger()::incrementAndGet, nanos::get);
    assertThat(reads.get()).isEqualTo(1);
    assertThat(reads.get()).isEqualTo(1);

    Files.writeString(file, "another");
    assertThat(reads.get()).isEqualTo(2);

    nanos.addAndGet(Duration.ofSeconds(1).toNanos());
    assertThat(reads.get()).isEqualTo(3);
    assertThat(reads.get()).isEqualTo(3);

    Files.delete(file);
    assertThat(reads.get()).isEqualTo(4);
  }
}

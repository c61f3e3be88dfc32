package lattice.gce.service;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** What needs no systemd. {@code PackageIT} has a real one. */
@Timeout(60)
class SystemdTest {
  private final BlockingQueue<String> warnings = new LinkedBlockingQueue<>();

  @Test
  void doesNothingWithoutASocket() throws IOException {
    new Systemd(Map.of("WATCHDOG_USEC", "1"), warnings::add).announce(() -> false).close();

    assertThat(warnings).isEmpty();
  }

  @Test
  void goesOnIfNobodyListensAndStarvesTheWatchdogOfAStuckService(@TempDir Path folder)
      throws IOException, InterruptedException {
    var environment = Map.of("NOTIFY_SOCKET", folder + "/absent", "WATCHDOG_USEC", "4000");

    try (Closeable feeding = new Systemd(environment, warnings::add).announce(() -> false)) {
      assertThat(warnings.take()).startsWith("cannot tell systemd READY=1: ");
      assertThat(warnings.take()).startsWith("the service is stuck");
      assertThat(warnings.take()).startsWith("the service is stuck");
    }
  }

  @Test
  void feedsOnlyItsOwnWatchdog() {
    String self = String.valueOf(ProcessHandle.current().pid());

    assertThat(period("120000000", self)).hasValue(Duration.ofSeconds(30));
    assertThat(period("120000000", self + "0")).isEmpty();
    assertThat(period("0", self)).isEmpty();
    assertThat(period("18446744073709551615", self)).isEmpty(); // systemd's "infinity"
  }

  private Optional<Duration> period(String micros, String process) {
    return new Systemd(Map.of("WATCHDOG_USEC", micros, "WATCHDOG_PID", process), warnings::add)
        .feedingPeriod();
  }
}

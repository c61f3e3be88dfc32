package lattice.gce.service;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicLong;
import lattice.mailbox.host.Threads;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class PulseTest {
  private final AtomicLong events = new AtomicLong();
  private final AtomicLong nanos = new AtomicLong();

  @Test
  void beatsThroughWorkThatReportsAndStopsWhenItFallsSilent() {
    Pulse pulse = pulseOf(Thread.currentThread(), Duration.ZERO);

    for (int step = 0; step < 100; step++) {
      assertThat(beatsAfter(pulse, 29)).isTrue();
      events.incrementAndGet();
      assertThat(beatsAfter(pulse, 0)).isTrue();
    }
    assertThat(beatsAfter(pulse, 31)).isFalse();
  }

  @Test
  void allowsForTheWaitForTheHsm() {
    Pulse pulse = pulseOf(Thread.currentThread(), Duration.ofHours(2));

    assertThat(beatsAfter(pulse, 149)).isTrue();
    assertThat(beatsAfter(pulse, 2)).isFalse();
  }

  @Test
  void beatsThroughAWaitWithALimitButNotThroughOneWithout() {
    var lock = new Semaphore(0);
    Thread deadlocked = Threads.start("deadlocked", lock::acquireUninterruptibly);
    Thread patient = Threads.start("patient", () -> Threads.join(deadlocked, Duration.ofDays(1)));
    while (patient.getState() != Thread.State.TIMED_WAITING) {
      Thread.onSpinWait();
    }

    assertThat(beatsAfter(pulseOf(patient, Duration.ZERO), 600)).isTrue();
    assertThat(beatsAfter(pulseOf(deadlocked, Duration.ZERO), 31)).isFalse();
    lock.release();
  }

  private Pulse pulseOf(Thread thread, Duration patience) {
    return new Pulse(thread, events::get, patience, nanos::get);
  }

  private boolean beatsAfter(Pulse pulse, int minutes) {
    nanos.addAndGet(Duration.ofMinutes(minutes).toNanos());
    return pulse.beats();
  }
}

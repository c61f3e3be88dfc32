package lattice.gce.service;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicLong;
import lattice.mailbox.host.Threads;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class LivenessTest {
  private final AtomicLong events = new AtomicLong();
  private final AtomicLong nanos = new AtomicLong();

  @Test
  void beatsThroughWorkThatReportsAndStopsWhenItFallsSilent() {
    Liveness liveness = pulseOf(Thread.currentThread(), Duration.ZERO);

    for (int step = 0; step < 100; step++) {
      assertThat(beatsAfter(liveness, 29)).isTrue();
      events.incrementAndGet();
      assertThat(beatsAfter(liveness, 0)).isTrue();
    }
    assertThat(beatsAfter(liveness, 31)).isFalse();
  }

  @Test
  void allowsForTheWaitForTheHsm() {
    Liveness liveness = pulseOf(Thread.currentThread(), Duration.ofHours(2));

    assertThat(beatsAfter(liveness, 149)).isTrue();
    assertThat(beatsAfter(liveness, 2)).isFalse();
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

  private Liveness pulseOf(Thread thread, Duration patience) {
    return new Liveness(thread, events::get, patience, nanos::get);
  }

  private boolean beatsAfter(Liveness liveness, int minutes) {
    nanos.addAndGet(Duration.ofMinutes(minutes).toNanos());
    return liveness.isAlive();
  }
}

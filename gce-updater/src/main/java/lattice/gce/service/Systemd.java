package lattice.gce.service;

import java.io.Closeable;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.host.Threads;

/**
 * Tells systemd, if it listens, that the service is ready and that it lives. Java cannot send a
 * Unix datagram, so systemd-notify does, which the unit must allow with {@code NotifyAccess=all}.
 */
public record Systemd(Map<String, String> environment, Consumer<String> warnings) {
  /** Twice what sd_watchdog_enabled(3) advises, since a busy board may fail to start a process. */
  private static final int FEEDS_PER_TIMEOUT = 4;

  private static final Duration SEND_LIMIT = Duration.ofSeconds(10);

  /** Says "ready", and until the result is closed feeds the watchdog whenever the service lives. */
  public Closeable announce(BooleanSupplier lives) {
    if (environment.getOrDefault("NOTIFY_SOCKET", "").isEmpty()) {
      return () -> {};
    }
    send("READY=1");
    Optional<Thread> feeder =
        feedingPeriod().map(period -> Threads.start("watchdog", () -> feed(period, lives)));
    return () -> feeder.ifPresent(Thread::interrupt);
  }

  /** None if there is no watchdog, or it is another process's. */
  Optional<Duration> feedingPeriod() {
    String self = String.valueOf(ProcessHandle.current().pid());
    return Optional.ofNullable(environment.get("WATCHDOG_USEC"))
        .filter(micros -> micros.matches("[1-9]\\d{0,14}"))
        .filter(micros -> environment.getOrDefault("WATCHDOG_PID", self).equals(self))
        .map(micros -> Duration.ofNanos(Long.parseLong(micros) * 1000 / FEEDS_PER_TIMEOUT));
  }

  private void feed(Duration period, BooleanSupplier lives) {
    try {
      while (true) {
        Clock.pause(period);
        if (lives.getAsBoolean()) {
          send("WATCHDOG=1");
        } else {
          warnings.accept("the service is stuck, so systemd's watchdog is left to end it");
        }
      }
    } catch (StoppedException e) {
      // The service is stopping, which systemd times by itself.
    }
  }

  private void send(String message) {
    var command = new ProcessBuilder("systemd-notify", message).redirectError(Redirect.INHERIT);
    command.environment().putAll(environment);
    try {
      Process process = command.start();
      try {
        if (!process.waitFor(SEND_LIMIT.toMillis(), TimeUnit.MILLISECONDS)) {
          throw new IOException("systemd-notify did not finish in " + Durations.format(SEND_LIMIT));
        }
        if (process.exitValue() != 0) {
          throw new IOException("systemd-notify exited with " + process.exitValue());
        }
      } finally {
        process.destroyForcibly();
      }
    } catch (IOException e) {
      warnings.accept("cannot tell systemd " + message + ": " + Failure.describe(e));
    } catch (InterruptedException e) {
      throw new StoppedException();
    }
  }
}

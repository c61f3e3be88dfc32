package lattice.gce.service;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import lattice.gce.state.Attempt;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.terminal.Terminal;

/** Runs passes on a schedule, and at once when someone asks. It sleeps in between. */
public final class Service {
  private static final int MAX_WAITING_DEMANDS = 32;

  /** Someone wants a pass now, and its result. */
  private record Demand(boolean retry, Consumer<Attempt> done) {}

  private final Updater updater;
  private final Schedule schedule;
  private final Terminal terminal;
  private final BlockingQueue<Demand> demands = new ArrayBlockingQueue<>(MAX_WAITING_DEMANDS);
  private volatile long dueNanos;

  public Service(Updater updater, Schedule schedule, Terminal terminal) {
    this.updater = updater;
    this.schedule = schedule;
    this.terminal = terminal;
  }

  /** Runs until the thread is interrupted. */
  public void run() {
    int failuresInARow = 0;
    while (true) {
      List<Demand> served = awaitTurn();
      Attempt attempt = updater.attempt(served.stream().anyMatch(Demand::retry));
      attempt.failure().ifPresent(failure -> terminal.error(failure.getMessage()));
      failuresInARow = attempt.failure().isPresent() ? failuresInARow + 1 : 0;
      Duration delay = schedule.delayAfter(failuresInARow, updater.askedPause());
      dueNanos = Clock.nowNanos() + delay.toNanos();
      terminal.note("next pass in " + Durations.format(delay));
      served.forEach(demand -> demand.done().accept(attempt));
    }
  }

  /** Asks for a pass that begins after this call. */
  void demand(boolean retry, Consumer<Attempt> done) {
    if (!demands.offer(new Demand(retry, done))) {
      throw Kind.STORAGE.because("too many updates are waiting for the service");
    }
  }

  Duration untilNextPass() {
    return Duration.ofNanos(Math.max(0, dueNanos - Clock.nowNanos()));
  }

  private List<Demand> awaitTurn() {
    try {
      List<Demand> served = new ArrayList<>();
      Optional.ofNullable(demands.poll(untilNextPass().toNanos(), TimeUnit.NANOSECONDS))
          .ifPresent(served::add);
      demands.drainTo(served);
      return served;
    } catch (InterruptedException e) {
      throw new StoppedException();
    }
  }
}

package lattice.gce.service;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Stream;
import lattice.gce.Orders;
import lattice.gce.report.Wait;
import lattice.gce.state.Attempt;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;
import lattice.mailbox.terminal.Terminal;

/** Runs passes: on a schedule, when someone asks, and when what a pass waited for has come. */
public final class Service {
  private static final int MAX_WAITING_DEMANDS = 32;

  /** Someone wants a pass now, and its result. */
  private record Demand(Orders orders, Consumer<Attempt> done) {}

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
    Orders standing = Orders.SCHEDULED;
    while (true) {
      List<Demand> served = awaitTurn();
      Orders orders = served.isEmpty() ? standing : served.get(0).orders();
      Attempt attempt = updater.attempt(orders);
      attempt.failure().ifPresent(failure -> terminal.error(failure.getMessage()));
      failuresInARow = attempt.failure().isPresent() ? failuresInARow + 1 : 0;
      standing = attempt.waiting().isEmpty() ? Orders.SCHEDULED : orders; // they wait with the pass
      Duration delay =
          schedule
              .following(updater.askedInterval())
              .delayAfter(failuresInARow, updater.askedPause());
      dueNanos = Clock.nowNanos() + delay.toNanos();
      terminal.note(
          "next pass in "
              + Durations.format(delay)
              + (attempt.waiting().isEmpty() ? "" : ", or when the wait is over"));
      served.forEach(demand -> demand.done().accept(attempt));
    }
  }

  /** Asks for a pass that begins after this call. */
  void demand(Orders orders, Consumer<Attempt> done) {
    if (!demands.offer(new Demand(orders, done))) {
      throw Kind.STORAGE.because("too many updates are waiting for the service");
    }
  }

  Duration untilNextPass() {
    return Duration.ofNanos(Math.max(0, dueNanos - Clock.nowNanos()));
  }

  /** Sleeps until a pass is due, and returns the demands that it will serve. */
  private List<Demand> awaitTurn() {
    Optional<Wait> wait = updater.report().waiting();
    try {
      while (true) {
        long period = wait.map(Wait::period).map(Duration::toNanos).orElse(Long.MAX_VALUE);
        Demand first =
            demands.poll(Math.min(period, untilNextPass().toNanos()), TimeUnit.NANOSECONDS);
        if (first != null) {
          List<Demand> alike =
              demands.stream().filter(other -> other.orders().equals(first.orders())).toList();
          demands.removeAll(alike);
          return Stream.concat(Stream.of(first), alike.stream()).toList();
        }
        if (untilNextPass().isZero()
            || wait.filter(now -> now.isOver().getAsBoolean()).isPresent()) {
          return List.of();
        }
      }
    } catch (InterruptedException e) {
      throw new StoppedException();
    }
  }
}

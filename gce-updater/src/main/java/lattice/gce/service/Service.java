package lattice.gce.service;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.stream.Stream;
import lattice.gce.http.Retry.CatalogBusyException;
import lattice.gce.pass.PassRequest;
import lattice.gce.pass.PendingFolder;
import lattice.gce.pass.Updater;
import lattice.gce.report.PassResult;
import lattice.gce.report.Reporter;
import lattice.gce.report.Wait;
import lattice.gce.state.Attempt;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;

/** Runs passes: on a schedule, when someone asks, and when what a pass waited for has come. */
public final class Service {
  private static final int MAX_WAITING_CALLERS = 32;

  /** Someone who wants a pass now, and its result. */
  private record Caller(PassRequest request, Consumer<Attempt> done) {}

  private final Updater updater;
  private final PendingFolder pending;
  private final Schedule schedule;
  private final Reporter report;
  private final LongSupplier clock;
  private final BlockingQueue<Caller> callers = new ArrayBlockingQueue<>(MAX_WAITING_CALLERS);

  private PassRequest next = PassRequest.SCHEDULED;
  private boolean isOwnSourcesTurn;
  private int failuresInARow;
  private volatile long dueNanos;

  public Service(Updater updater, Schedule schedule, Reporter report, LongSupplier clock) {
    this.updater = updater;
    this.pending = updater.pendingFolder();
    this.schedule = schedule;
    this.report = report;
    this.clock = clock;
    this.dueNanos = clock.getAsLong();
  }

  /** Runs until the thread is interrupted. */
  public void run() {
    while (true) {
      List<Caller> served = awaitTurn();
      runPass(served.stream().findFirst().map(Caller::request));
      served.forEach(caller -> caller.done().accept(updater.lastAttempt().orElseThrow()));
    }
  }

  /** Runs the pass that was asked for, or else the scheduled one, and schedules the next. */
  public PassResult runPass(Optional<PassRequest> asked) {
    PassRequest own = asked.orElse(next);
    PassRequest request = isOwnSourcesTurn ? own : own.from(own.folder().or(pending::find));
    if (!request.equals(own)) {
      report.note("going on with the releases from " + request.folder().orElseThrow());
    }
    PassResult result = updater.update(request);
    boolean isKept = keepPending(request, result);
    // A folder that keeps failing takes turns with the configured source, which may have the fix.
    isOwnSourcesTurn = request.folder().isPresent() && result.waiting().isEmpty();

    // --retry and --now wait with a pass that could not install yet. Any other end uses them up.
    boolean isPutOff =
        result.failure().isEmpty()
            && (result.waitsFor(Wait.Cause.SAFE_TIME) || result.waitsFor(Wait.Cause.PAUSED));
    next = isPutOff ? request.from(request.folder().filter(any -> !isKept)) : PassRequest.SCHEDULED;
    scheduleAfter(result);
    return result;
  }

  /** Whether the schedule wants a pass now, or what the last one waited for has come. */
  public boolean isDue() {
    return untilNextPass().isZero()
        || updater.latest().waiting().filter(wait -> wait.isOver().getAsBoolean()).isPresent();
  }

  /** How long {@link #isDue} need not be asked. */
  public Duration untilNextLook() {
    Duration scheduled = untilNextPass();
    return updater
        .latest()
        .waiting()
        .map(Wait::period)
        .filter(period -> period.compareTo(scheduled) < 0)
        .orElse(scheduled);
  }

  /** Asks for a pass that begins after this call. */
  void askForPass(PassRequest request, Consumer<Attempt> done) {
    if (!callers.offer(new Caller(request, done))) {
      throw Kind.STORAGE.because("too many updates are waiting for the service");
    }
  }

  Duration untilNextPass() {
    return Duration.ofNanos(Math.max(0, dueNanos - clock.getAsLong()));
  }

  /**
   * A folder that waits for the safe time is copied into the home. The copy then outlasts restarts,
   * and faults of the HSM or the disk, until its releases are installed or one of them fails.
   */
  private boolean keepPending(PassRequest request, PassResult result) {
    if (request.folder().isEmpty()) {
      return false;
    }
    boolean isUnfinished =
        result.failedRelease().isEmpty()
            && result
                .failure()
                .map(failure -> failure.kind() == Kind.HSM || failure.kind() == Kind.STORAGE)
                .orElse(result.waiting().isPresent());
    try {
      if (result.waitsFor(Wait.Cause.SAFE_TIME)) {
        pending.keep(request.folder().get());
      } else if (!isUnfinished && request.folder().equals(pending.find())) {
        pending.delete();
      }
      return true;
    } catch (IOException | Failure e) {
      report.warn(
          "cannot keep a copy of %s, so leave it in place until it is installed: %s"
              .formatted(request.folder().get(), Failure.describe(e)));
      return false;
    }
  }

  private void scheduleAfter(PassResult result) {
    result.failure().ifPresent(failure -> report.logError(failure.getMessage()));
    failuresInARow = result.failure().isPresent() ? failuresInARow + 1 : 0;
    Duration askedPause =
        result.failure().orElse(null) instanceof CatalogBusyException busy
            ? busy.pause()
            : Duration.ZERO;
    Duration delay =
        schedule.following(updater.askedInterval()).delayAfter(failuresInARow, askedPause);
    dueNanos = clock.getAsLong() + delay.toNanos();
    report.log(
        "next pass in "
            + Durations.format(delay)
            + (result.waiting().isEmpty() ? "" : ", or when the wait is over"));
  }

  /** Sleeps until a pass is due, and returns the callers that it will serve. */
  private List<Caller> awaitTurn() {
    try {
      while (true) {
        Caller first = callers.poll(untilNextLook().toNanos(), TimeUnit.NANOSECONDS);
        if (first != null) {
          List<Caller> alike =
              callers.stream().filter(other -> other.request().equals(first.request())).toList();
          callers.removeAll(alike);
          return Stream.concat(Stream.of(first), alike.stream()).toList();
        }
        if (isDue()) {
          return List.of();
        }
      }
    } catch (InterruptedException e) {
      throw new StoppedException();
    }
  }
}

package lattice.gce.service;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.function.Function;
import lattice.gce.Orders;
import lattice.gce.UpdatePass;
import lattice.gce.catalog.Catalog;
import lattice.gce.http.CatalogBusyException;
import lattice.gce.report.Reporter;
import lattice.gce.report.Wait;
import lattice.gce.state.Attempt;
import lattice.gce.state.History;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.StoppedException;

/** Runs passes one at a time, records each, and knows what it is doing. */
public final class Updater {
  private final Function<Orders, UpdatePass> passes;
  private final History history;
  private final Reporter report;
  private final Semaphore idle = new Semaphore(1);
  private Duration askedPause = Duration.ZERO;
  private Optional<Catalog> pacer = Optional.empty();
  private volatile Optional<Attempt> last = Optional.empty();

  /** Each pass is made anew, so that it starts from the state on disk. */
  public Updater(Function<Orders, UpdatePass> passes, History history, Reporter report) {
    this.passes = passes;
    this.history = history;
    this.report = report;
  }

  /** Runs one pass. Its failure is part of the result, even that of a bug or of a full heap. */
  public Attempt attempt(Orders orders) {
    idle.acquireUninterruptibly();
    askedPause = Duration.ZERO;
    report.begin();
    try {
      UpdatePass pass = passes.apply(orders);
      if (orders.folder().isEmpty()) {
        pacer = Optional.of(pass.inquiry().catalog());
      }
      pass.run(orders);
      return record(Optional.empty());
    } catch (RuntimeException | Error e) {
      if (StoppedException.isBehind(e)) {
        record(
            Optional.of(Failure.of(new StoppedException()))
                .filter(stop -> report.waiting().isEmpty()));
        throw new StoppedException();
      }
      askedPause = e instanceof CatalogBusyException busy ? busy.pause() : Duration.ZERO;
      return record(Optional.of(Failure.of(e)));
    } finally {
      idle.release();
    }
  }

  /** How long the catalog asked, in the last pass, to be left alone. */
  Duration askedPause() {
    return askedPause;
  }

  /** How long the service's own source wants between passes, if it has a say. */
  Optional<Duration> askedInterval() {
    return pacer.flatMap(Catalog::interval);
  }

  /** How the latest pass of this process ended. */
  Optional<Attempt> last() {
    return last;
  }

  boolean isBusy() {
    return idle.availablePermits() == 0;
  }

  /** Does something to the state between two passes. */
  void whileIdle(Runnable work) {
    if (!idle.tryAcquire()) {
      throw Kind.STORAGE.because("gce-updater is in the middle of a pass; try again after it");
    }
    try {
      work.run();
    } finally {
      idle.release();
    }
  }

  Reporter report() {
    return report;
  }

  private Attempt record(Optional<Failure> failure) {
    Attempt attempt =
        Attempt.endingNow(report.finish(), failure, report.waiting().map(Wait::reason).orElse(""));
    Runnable lastStep = report.takeLastStep();
    try {
      history.add(attempt);
      lastStep.run();
    } catch (IOException | Failure e) {
      report.warn("cannot add to the history: " + Failure.describe(e));
    }
    last = Optional.of(attempt);
    return attempt;
  }
}

package lattice.gce.hawkbit;

import java.io.FilterInputStream;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import lattice.gce.catalog.Catalog;
import lattice.gce.catalog.Catalog.Body;
import lattice.gce.catalog.Catalog.Resume;
import lattice.gce.catalog.CatalogReply;
import lattice.gce.catalog.Inventory;
import lattice.gce.catalog.PassListener;
import lattice.gce.catalog.Provisos;
import lattice.gce.catalog.StaleOfferException;
import lattice.gce.hawkbit.Poll.Demand;
import lattice.gce.hawkbit.Poll.Work;
import lattice.mailbox.host.Failure.Kind;

/** Turns the action that hawkBit has for this device into the reply that a folder would give. */
final class HawkbitCatalog implements Catalog {
  /** Each answer to the server may uncover more work, but not for ever. */
  private static final int MAX_POLLS = 8;

  private final DeviceApi api;
  private final Envelopes envelopes;
  private final Ledger ledger;
  private final Pace pace;
  private final Consumer<String> warnings;

  /** Empty outside a pass, when nothing is told or stored. */
  private Optional<Feedback> feedback = Optional.empty();

  private String offeredAction = "";

  HawkbitCatalog(
      DeviceApi api, Envelopes envelopes, Ledger ledger, Pace pace, Consumer<String> warnings) {
    this.api = api;
    this.envelopes = envelopes;
    this.ledger = ledger;
    this.pace = pace;
    this.warnings = warnings;
  }

  @Override
  public PassListener listenTo(PassListener.Device device) {
    feedback = Optional.of(new Feedback(api, ledger, device, pace));
    return feedback.get();
  }

  @Override
  public CatalogReply ask(Inventory device) throws IOException {
    for (int polls = 0; polls < MAX_POLLS; polls++) {
      Poll poll = feedback.isPresent() ? feedback.get().poll() : api.poll();
      poll.pollingTime().ifPresent(pace::set);
      Optional<CatalogReply> reply =
          poll.work().isPresent() ? answer(poll.work().get(), device) : Optional.of(nothing());
      if (reply.isPresent()) {
        return reply.get();
      }
    }
    throw Kind.CATALOG.because(
        "hawkBit at " + api + " has not settled on an action in " + MAX_POLLS + " polls");
  }

  @Override
  public void vet(String url) {
    api.resolve(url);
  }

  /** A download that takes long polls on the side, and ends once its action is not offered. */
  @Override
  public Body fetch(String url, Resume resume) throws IOException {
    Body body = api.fetch(url, resume);
    String action = offeredAction;
    BooleanSupplier pollIsDue = pace.ticker();
    var isWithdrawn = new AtomicBoolean();
    var watched =
        new FilterInputStream(body.bytes()) {
          @Override
          public int read(byte[] into, int offset, int length) throws IOException {
            api.pollAside(pollIsDue, poll -> isWithdrawn.set(!poll.offers(action)));
            if (isWithdrawn.get()) {
              throw StaleOfferException.deadLink("hawkBit has withdrawn action " + action);
            }
            return in.read(into, offset, length);
          }
        };
    return body.through(watched);
  }

  /** An artifact never changes under its hash, and hawkBit would log the question as a download. */
  @Override
  public String stamp(String url) {
    return "";
  }

  @Override
  public Optional<Duration> interval() {
    return Optional.of(pace.pollingTime());
  }

  @Override
  public String toString() {
    return api.toString();
  }

  /** Empty if the server must be polled again. */
  private Optional<CatalogReply> answer(Work work, Inventory device) throws IOException {
    if (work.demand() == Demand.CANCEL && feedback.isEmpty()) {
      warnings.accept(
          "hawkBit is cancelling action %s, and shows any other once a pass has answered"
              .formatted(work.action()));
      return Optional.of(nothing());
    }
    if (work.demand() == Demand.CANCEL) {
      feedback.orElseThrow().answerCancellation(work.action());
      return Optional.empty();
    }
    Optional<Deployment> deployment = api.deployment(work);
    if (deployment.isEmpty()
        || (feedback.isPresent() && !feedback.get().takeUp(deployment.get()))) {
      return Optional.empty();
    }
    return offer(deployment.get(), device);
  }

  private Optional<CatalogReply> offer(Deployment deployment, Inventory device) throws IOException {
    DistributionSet set;
    try {
      set = DistributionSet.read(deployment, envelopes, device);
    } finally {
      feedback.ifPresent(any -> envelopes.store());
    }
    feedback.ifPresent(told -> told.aimAt(set.wanted()));
    if (!deployment.isConfirmed()
        && feedback.filter(told -> told.confirm(deployment, set)).isPresent()) {
      return Optional.empty();
    }
    offeredAction = deployment.action();
    return Optional.of(set.replyTo(device).on(new Provisos(deployment.hold(), false)));
  }

  /** What a download-only action has fetched waits for the action that will install it. */
  private CatalogReply nothing() {
    boolean keeps =
        ledger.action().filter(last -> last.endedAs(Action.Result.DOWNLOADED)).isPresent();
    return CatalogReply.EMPTY.on(new Provisos(Optional.empty(), keeps));
  }
}

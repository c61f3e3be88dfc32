package lattice.gce.source.hawkbit;

import java.io.FilterInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import lattice.gce.report.PassResult;
import lattice.gce.source.CatalogReply;
import lattice.gce.source.InstallConstraints;
import lattice.gce.source.Inventory;
import lattice.gce.source.Source;
import lattice.gce.source.Source.Body;
import lattice.gce.source.Source.Resume;
import lattice.gce.source.StaleOfferException;
import lattice.gce.source.Target;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.source.hawkbit.Action.Result;
import lattice.gce.source.hawkbit.Poll.Demand;
import lattice.gce.source.hawkbit.Poll.Work;
import lattice.gce.state.Disk;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.terminal.Progress;

/** Turns the action that hawkBit has for this device into the offer that a folder would make. */
public final class HawkbitSource implements Source {
  /** How the name of the artifact ends that is a module's envelope. */
  public static final String ENVELOPE_SUFFIX = ".dsse";

  /** The server's own default, which holds until it has answered. */
  public static final Duration DEFAULT_POLLING_TIME = Duration.ofMinutes(5);

  private static final Duration SHORTEST_POLLING_TIME = Duration.ofSeconds(5);
  private static final Duration LONGEST_POLLING_TIME = Duration.ofDays(1);
  private static final Duration LONGEST_SILENCE_AT_WORK = Duration.ofMinutes(1);

  /** Each answer to the server may uncover more work, but not for ever. */
  private static final int MAX_POLLS = 8;

  private final DeviceApi api;
  private final Envelopes envelopes;
  private final Ledger ledger;
  private final InstalledSet installed;
  private final LongSupplier clock;
  private final Consumer<String> warnings;

  /** Empty in {@code check}, which sends and stores nothing. */
  private final Optional<Feedback> feedback;

  private Optional<Duration> pollingTime = Optional.empty();
  private Optional<DistributionSet> offeredSet = Optional.empty();
  private String offeredAction = "";

  /** Without {@code records}, it only reads. */
  public HawkbitSource(
      DeviceApi api,
      Path folder,
      Optional<Disk> records,
      boolean keepsOutputPrivate,
      LongSupplier clock,
      Consumer<String> warnings) {
    Disk disk = records.orElse(Disk.REAL);
    this.api = api;
    this.envelopes = new Envelopes(folder.resolve("envelopes"), disk, api, warnings);
    this.ledger = new Ledger(folder.resolve("hawkbit.json"), disk, api.toString(), warnings);
    this.installed =
        new InstalledSet(folder.resolve("hawkbit-set.json"), disk, api.toString(), warnings);
    this.clock = clock;
    this.warnings = warnings;
    var sender = new FeedbackSender(api, ledger, ticker(), warnings);
    this.feedback = records.map(any -> new Feedback(sender, ledger, installed, keepsOutputPrivate));
  }

  @Override
  public CatalogReply ask(Inventory device) throws IOException {
    offeredSet = Optional.empty();
    for (int polls = 0; polls < MAX_POLLS; polls++) {
      feedback.ifPresent(Feedback::beforePoll);
      Poll poll = api.poll();
      feedback.ifPresent(own -> own.afterPoll(poll, device));
      pollingTime = poll.pollingTime().map(HawkbitSource::withinLimits).or(() -> pollingTime);
      Optional<CatalogReply> reply =
          poll.work().isPresent()
              ? answer(poll.work().get(), device)
              : Optional.of(withoutAction(device));
      if (reply.isPresent()) {
        return reply.get();
      }
    }
    throw Kind.CATALOG.because(
        "hawkBit at " + api + " has not settled on an action in " + MAX_POLLS + " polls");
  }

  /** The set that was just read has all that there is, so this needs no request. */
  @Override
  public CatalogReply search(Inventory device) {
    return offeredSet
        .map(set -> set.offerTo(device.withNothingInstalled()))
        .orElse(CatalogReply.EMPTY);
  }

  @Override
  public Optional<ReleaseIndex> index() {
    return offeredSet.map(DistributionSet::all);
  }

  @Override
  public void vet(String url) {
    api.resolve(url);
  }

  /**
   * A download that takes long polls in the background, and ends once its action is not offered.
   */
  @Override
  public Body fetch(String url, Resume resume) throws IOException {
    Body body = api.fetch(url, resume);
    String action = offeredAction;
    BooleanSupplier pollIsDue = ticker();
    var isWithdrawn = new AtomicBoolean();
    var watched =
        new FilterInputStream(body.bytes()) {
          @Override
          public int read(byte[] into, int offset, int length) throws IOException {
            api.pollInBackground(
                pollIsDue, poll -> isWithdrawn.set(!action.isEmpty() && !poll.offers(action)));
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
  public boolean consent(Inventory device) {
    return feedback.filter(own -> own.confirm(device)).isPresent();
  }

  @Override
  public void progress(Progress progress) {
    feedback.ifPresent(own -> own.progress(progress));
  }

  @Override
  public void installing(Target step) {
    feedback.ifPresent(own -> own.installing(step));
  }

  @Override
  public void report(PassResult result, Inventory device) {
    feedback.ifPresent(own -> own.report(result, device));
    api.awaitBackground();
  }

  @Override
  public Optional<Duration> interval() {
    return pollingTime;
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
      feedback.orElseThrow().answerCancellation(work.action(), device);
      return Optional.empty();
    }
    Optional<Deployment> deployment = api.deployment(work);
    if (deployment.isEmpty()
        || (feedback.isPresent() && !feedback.get().takeUp(deployment.get(), device))) {
      return Optional.empty();
    }
    return Optional.of(offer(deployment.get(), device));
  }

  private CatalogReply offer(Deployment deployment, Inventory device) throws IOException {
    DistributionSet set;
    try {
      set = DistributionSet.read(deployment, envelopes, device);
    } finally {
      feedback.ifPresent(any -> envelopes.store());
    }
    feedback.ifPresent(own -> own.aimAt(set.wanted()));
    offeredSet = Optional.of(set);
    offeredAction = deployment.action();
    return set.offerTo(device)
        .under(
            new InstallConstraints(
                deployment.pausedBecause(),
                !deployment.isConfirmed(),
                feedback.filter(Feedback::liftsHolds).isPresent(),
                false));
  }

  /**
   * hawkBit takes the device to have the last set, so after a fallback that set is offered again.
   */
  private CatalogReply withoutAction(Inventory device) throws IOException {
    Optional<Deployment> last =
        device.health().fallback().isEmpty() ? Optional.empty() : installed.read();
    if (last.isEmpty()) {
      return nothing();
    }
    offeredSet = Optional.of(DistributionSet.read(last.get(), envelopes, device));
    offeredAction = "";
    return offeredSet.get().offerTo(device);
  }

  /** What a download-only action has fetched waits for the action that will install it. */
  private CatalogReply nothing() {
    boolean keeps = ledger.action().filter(last -> last.endedAs(Result.DOWNLOADED)).isPresent();
    return CatalogReply.EMPTY.under(new InstallConstraints(Optional.empty(), false, false, keeps));
  }

  /** Answers yes once in each polling time from now, and at least once a minute. */
  private BooleanSupplier ticker() {
    var lastNanos = new AtomicLong(clock.getAsLong());
    return () -> {
      long period =
          Math.min(
              pollingTime.orElse(DEFAULT_POLLING_TIME).toNanos(),
              LONGEST_SILENCE_AT_WORK.toNanos());
      boolean isDue = clock.getAsLong() - lastNanos.get() >= period;
      if (isDue) {
        lastNanos.set(clock.getAsLong());
      }
      return isDue;
    };
  }

  private static Duration withinLimits(Duration asked) {
    Duration atLeast = Collections.max(List.of(SHORTEST_POLLING_TIME, asked));
    return Collections.min(List.of(LONGEST_POLLING_TIME, atLeast));
  }
}

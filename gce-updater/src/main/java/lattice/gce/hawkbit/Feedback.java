package lattice.gce.hawkbit;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import lattice.gce.catalog.PassListener;
import lattice.gce.catalog.Target;
import lattice.gce.hawkbit.Action.Outcome;
import lattice.gce.hawkbit.Action.Result;
import lattice.gce.hawkbit.Deployment.Handling;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Progress;

/** Follows an action through one pass: answers what hawkBit asks, and says how the action ended. */
final class Feedback implements PassListener {
  private static final int MAX_SETBACKS = 3;

  private final DeviceApi api;
  private final Ledger ledger;
  private final PassListener.Device device;
  private final Attributes attributes;
  private final Commentary commentary;

  /** The ledger's action as the server last showed it, if it has in this pass. */
  private Optional<Deployment> current = Optional.empty();

  /** Every action that the pass has worked on. With two, a failure might be either's. */
  private final Set<String> actions = new HashSet<>();

  private boolean isReachable = true;

  Feedback(DeviceApi api, Ledger ledger, PassListener.Device device, Pace pace) {
    this.api = api;
    this.ledger = ledger;
    this.device = device;
    this.attributes = new Attributes(api, ledger);
    this.commentary = new Commentary(api, ledger, pace.ticker());
  }

  /** Polls, and gives the attributes if they are wanted or have changed. */
  Poll poll() throws IOException {
    isReachable = false;
    Poll poll = api.poll();
    isReachable = true;
    attributes.give(device.inventory(), poll.wantsAttributes());
    if (poll.work().isEmpty()) {
      close();
    }
    return poll;
  }

  /** Nothing is being installed while the pass asks, and what is installed cannot be undone. */
  void answerCancellation(String id) throws IOException {
    Optional<Action> known = ledger.action().filter(action -> action.id().equals(id));
    if (known.filter(action -> action.isMetBy(device.proven())).isPresent()) {
      api.tell(Remark.cancellation(id, false, "all is installed already; " + standing()));
      return;
    }
    String before = known.flatMap(Action::outcome).map(end -> end.detail() + "; ").orElse("");
    api.tell(Remark.cancellation(id, true, "stopped; " + before + standing()));
    close();
  }

  /** Begins work on an action, or goes on. Returns false if only its outcome was left to send. */
  boolean takeUp(Deployment deployment) throws IOException {
    if (ledger.action().filter(action -> action.is(deployment)).isEmpty()) {
      ledger.set(Action.of(deployment));
    }
    if (action().endedAs(Result.SUCCESS) && !action().isMetBy(device.proven())) {
      ledger.change(action -> action.with(Optional.empty()));
    }
    current = Optional.of(deployment);
    if (action().outcome().isPresent()) {
      deliver(deployment);
      return false;
    }
    actions.add(deployment.action());
    return true;
  }

  /** It is stored before anything installs, since the pass that finishes may not get to ask. */
  void aimAt(Map<App, Version> wanted) {
    ledger.change(action -> action.wanting(wanted));
    ledger.store();
  }

  /** Confirms the action if the device would install its first step now, and tells if it did. */
  boolean confirm(Deployment deployment, DistributionSet set) {
    return set.firstStep(device.inventory()).map(device::consentsTo).orElse(true)
        && api.attempt("its confirmation", () -> confirm(deployment));
  }

  @Override
  public void progress(Progress progress) {
    current.filter(Deployment::isConfirmed).ifPresent(open -> commentary.progress(progress));
  }

  @Override
  public void installing(Target step) {
    current.filter(Deployment::isConfirmed).ifPresent(open -> commentary.installing(step));
  }

  @Override
  public void ended(Optional<Failure> failure, Optional<String> waiting) {
    if (ledger.action().filter(action -> action.outcome().isEmpty()).isPresent()) {
      Optional<Outcome> outcome = judge(failure, waiting);
      ledger.change(action -> action.with(outcome));
      ledger.store();
      if (isReachable) {
        attributes.give(device.inventory(), false);
        if (outcome.isPresent()) {
          current.ifPresent(seen -> api.attempt("the outcome yet", () -> deliver(seen)));
        } else if (current.map(Deployment::isConfirmed).orElse(true)) {
          failure.map(Failure::getMessage).or(() -> waiting).ifPresent(commentary::leftOpen);
        }
      }
    }
    ledger.store();
  }

  private Optional<Outcome> judge(Optional<Failure> failure, Optional<String> waiting) {
    if (action().isMetBy(device.proven())) {
      return Optional.of(new Outcome(Result.SUCCESS, standing()));
    }
    if (current.isEmpty() || actions.size() > 1) {
      return Optional.empty();
    }
    if (failure.isEmpty()) {
      return waiting
          .filter(why -> current.get().handling() == Handling.DOWNLOAD_ONLY)
          .map(why -> new Outcome(Result.DOWNLOADED, "downloaded and verified; " + standing()));
    }
    if (failure.get().outlook() == Failure.Outlook.DOUBTFUL) {
      ledger.change(Action::setBack);
    }
    return failure
        .filter(
            cause ->
                cause.outlook() == Failure.Outlook.LASTING || action().setbacks() >= MAX_SETBACKS)
        .map(cause -> new Outcome(Result.FAILURE, Remark.plain(cause.getMessage())));
  }

  /** A rollout of downloads counts only "downloaded", and an unconfirmed action takes no word. */
  private void deliver(Deployment deployment) throws IOException {
    Outcome outcome = action().outcome().orElseThrow();
    if (!deployment.isConfirmed()) {
      confirm(deployment);
    }
    boolean failed = outcome.result() == Result.FAILURE;
    if (!failed && deployment.handling() == Handling.DOWNLOAD_ONLY) {
      api.tell(Remark.downloaded(deployment.action(), outcome.detail()));
    } else if (outcome.result() == Result.DOWNLOADED) {
      ledger.change(action -> action.with(Optional.empty())); // it has been made an install
    } else {
      api.tell(Remark.closed(deployment.action(), !failed, outcome.detail()));
    }
    close();
  }

  private void confirm(Deployment deployment) throws IOException {
    api.tell(Remark.confirmation(deployment.action(), standing()));
  }

  private void close() {
    current = Optional.empty();
    ledger.close();
  }

  private String standing() {
    return device.inventory().versions().entrySet().stream()
        .map(each -> each.getKey() + " " + each.getValue())
        .collect(joining(", ", "the device has ", ""));
  }

  private Action action() {
    return ledger.action().orElseThrow();
  }
}

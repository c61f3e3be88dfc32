package lattice.gce.source.hawkbit;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import lattice.gce.report.PassResult;
import lattice.gce.report.Reporter;
import lattice.gce.report.Wait;
import lattice.gce.source.Inventory;
import lattice.gce.source.Target;
import lattice.gce.source.hawkbit.Action.Outcome;
import lattice.gce.source.hawkbit.Action.Result;
import lattice.gce.source.hawkbit.Deployment.Handling;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Outlook;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Progress;

/** Follows an action through one pass: answers what hawkBit asks, and says how the action ended. */
final class Feedback {
  /** How many passes may end in a damaged or missing download before the action fails. */
  private static final int MAX_BAD_DOWNLOADS = 3;

  /** A server that answers each with a new action does not keep the pass going. */
  private static final int MAX_CONFIRMATIONS = 8;

  private final FeedbackSender sender;
  private final Ledger ledger;
  private final InstalledSet installed;
  private final boolean keepsOutputPrivate;

  /** The ledger's action as the server last showed it, if it has in this pass. */
  private Optional<Deployment> current = Optional.empty();

  /** Every action that the pass has worked on. With two, a failure might be either's. */
  private final Set<String> actions = new HashSet<>();

  private final Set<String> confirmed = new HashSet<>();
  private boolean isReachable = true;

  Feedback(
      FeedbackSender sender, Ledger ledger, InstalledSet installed, boolean keepsOutputPrivate) {
    this.installed = installed;
    this.keepsOutputPrivate = keepsOutputPrivate;
    this.sender = sender;
    this.ledger = ledger;
  }

  /** If the poll fails, nothing more is sent in this pass. */
  void beforePoll() {
    isReachable = false;
  }

  void afterPoll(Poll poll, Inventory device) {
    isReachable = true;
    sender.sendAttributes(device, poll.wantsAttributes());
    if (poll.work().isEmpty()) {
      close();
    }
  }

  /** Nothing is being installed while the pass asks, and what is installed cannot be undone. */
  void answerCancellation(String id, Inventory device) throws IOException {
    Optional<Action> known = ledger.action().filter(action -> action.id().equals(id));
    if (known
        .filter(action -> action.isMetBy(device.confirmed()) && action.runsOn(device.confirmed()))
        .isPresent()) {
      sender.send(
          FeedbackMessage.cancellation(id, false, "all is installed already; " + describe(device)));
      return;
    }
    String before = known.flatMap(Action::outcome).map(end -> end.detail() + "; ").orElse("");
    sender.send(FeedbackMessage.cancellation(id, true, "stopped; " + before + describe(device)));
    close();
  }

  /** Begins work on an action, or goes on. Returns false if only its outcome was left to send. */
  boolean takeUp(Deployment deployment, Inventory device) throws IOException {
    if (ledger.action().filter(action -> action.is(deployment)).isEmpty()) {
      ledger.set(Action.of(deployment));
    }
    if (action().endedAs(Result.SUCCESS) && !action().isMetBy(device.confirmed())) {
      ledger.change(action -> action.with(Optional.empty()));
    }
    current = Optional.of(deployment);
    if (action().outcome().isPresent()) {
      deliver(deployment, device);
      return false;
    }
    actions.add(deployment.action());
    return true;
  }

  boolean liftsHolds() {
    return action().isUntried();
  }

  /** It is stored before anything installs, since the pass that finishes may not get to ask. */
  void aimAt(Map<App, Version> wanted) {
    ledger.change(action -> action.wanting(wanted));
    ledger.store();
  }

  /** Confirms the current action, at most once in a pass, and returns whether that got through. */
  boolean confirm(Inventory device) {
    return current
        .filter(open -> confirmed.size() < MAX_CONFIRMATIONS && confirmed.add(open.action()))
        .filter(open -> sender.attempt("its confirmation", () -> confirm(open, device)))
        .isPresent();
  }

  void progress(Progress progress) {
    current.filter(Deployment::isConfirmed).ifPresent(open -> sender.noteProgress(progress));
  }

  /** The action's one more try is used up before the install begins, which may end this process. */
  void installing(Target step) {
    ledger.change(Action::tried);
    ledger.store();
    current.filter(Deployment::isConfirmed).ifPresent(open -> sender.noteInstalling(step));
  }

  /**
   * The outcome is stored before it is sent. The pass may have ended before it asked the server.
   */
  void report(PassResult result, Inventory device) {
    boolean wasOpen = ledger.action().filter(action -> action.outcome().isEmpty()).isPresent();
    Optional<Outcome> outcome = wasOpen ? outcomeOf(result, device) : Optional.empty();
    if (wasOpen) {
      ledger.change(action -> action.with(outcome));
      ledger.store();
    }
    if (isReachable) {
      sender.sendAttributes(device, false);
      if (outcome.isPresent()) {
        sender.attempt("the outcome yet", () -> deliver(device));
      } else if (wasOpen && current.map(Deployment::isConfirmed).orElse(true)) {
        result
            .failure()
            .map(this::textOf)
            .or(() -> result.waiting().map(Wait::reason))
            .ifPresent(sender::noteLeftOpen);
      }
    }
    ledger.store();
  }

  /** Empty while the action stays open. */
  private Optional<Outcome> outcomeOf(PassResult result, Inventory device) {
    if (action().isMetBy(device.confirmed())) {
      return Optional.of(
          action().runsOn(device.confirmed())
              ? new Outcome(Result.SUCCESS, describe(device))
              : failure(
                  "nothing was installed: the set has "
                      + describe(action().wanted())
                      + ", and "
                      + describe(device)));
    }
    Optional<String> held =
        result
            .failedRelease()
            .filter(device.health().held()::contains)
            .filter(release -> !release.equals(device.health().fallback()) || wants(release));
    if (held.isPresent() && actions.size() <= 1) {
      return Optional.of(
          failure(
              held.get()
                  + " is held, and a new action tries it once more: "
                  + textOf(result.failure().orElseThrow())));
    }
    if (current.isEmpty() || actions.size() > 1) {
      return Optional.empty();
    }
    if (result.failure().isEmpty()) {
      return result
          .waiting()
          .filter(any -> current.get().handling() == Handling.DOWNLOAD_ONLY)
          .map(
              any ->
                  new Outcome(Result.DOWNLOADED, "downloaded and verified; " + describe(device)));
    }
    Failure failure = result.failure().get();
    if (failure.outlook() == Outlook.DOUBTFUL) {
      ledger.change(Action::withBadDownload);
    }
    return failure.outlook() == Outlook.LASTING || action().badDownloads() >= MAX_BAD_DOWNLOADS
        ? Optional.of(failure(textOf(failure)))
        : Optional.empty();
  }

  /**
   * A download-only rollout counts only "downloaded", and an unconfirmed action takes no feedback.
   */
  private void deliver(Deployment deployment, Inventory device) throws IOException {
    Outcome outcome = action().outcome().orElseThrow();
    if (!deployment.isConfirmed()) {
      confirm(deployment, device);
    }
    boolean failed = outcome.result() == Result.FAILURE;
    if (!failed && deployment.handling() == Handling.DOWNLOAD_ONLY) {
      sender.send(FeedbackMessage.downloaded(deployment.action(), outcome.detail()));
    } else if (outcome.result() == Result.DOWNLOADED) {
      ledger.change(action -> action.with(Optional.empty())); // it has been made an install
    } else {
      if (!failed && action().wanted().containsKey(App.GCE)) {
        installed.store(deployment);
      }
      sender.send(FeedbackMessage.closed(deployment.action(), !failed, outcome.detail()));
    }
    close();
  }

  /** A pass that ended before it asked can only have failed on an action that it was installing. */
  private void deliver(Inventory device) throws IOException {
    if (current.isPresent()) {
      deliver(current.get(), device);
    } else if (action().endedAs(Result.FAILURE)) {
      sender.send(
          FeedbackMessage.closed(action().id(), false, action().outcome().orElseThrow().detail()));
      close();
    }
  }

  private boolean wants(String release) {
    return release.equals(App.GCE + " " + action().wanted().get(App.GCE));
  }

  private String textOf(Failure failure) {
    return keepsOutputPrivate ? Reporter.withoutOutput(failure.getMessage()) : failure.getMessage();
  }

  private static Outcome failure(String detail) {
    return new Outcome(Result.FAILURE, FeedbackMessage.plain(detail));
  }

  private void confirm(Deployment deployment, Inventory device) throws IOException {
    sender.send(FeedbackMessage.confirmation(deployment.action(), describe(device)));
  }

  private void close() {
    current = Optional.empty();
    ledger.close();
  }

  private static String describe(Inventory device) {
    return "the device has " + describe(device.versions());
  }

  private static String describe(Map<App, Version> versions) {
    return versions.entrySet().stream()
        .map(each -> each.getKey() + " " + each.getValue())
        .collect(joining(", "));
  }

  private Action action() {
    return ledger.action().orElseThrow();
  }
}

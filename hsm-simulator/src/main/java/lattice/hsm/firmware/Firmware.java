package lattice.hsm.firmware;

import java.time.Duration;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import lattice.hsm.board.Board;
import lattice.hsm.boot.BootDecision;
import lattice.hsm.boot.BootStore;
import lattice.hsm.boot.Bootloader;
import lattice.hsm.boot.ResetCause;
import lattice.hsm.firmware.Inbox.QueuedRequest;
import lattice.hsm.update.UpdateAgent;
import lattice.hsm.wallet.Wallet;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.link.HsmLink;
import lattice.mailbox.link.Link;
import lattice.mailbox.link.Terms;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.message.Reply.Refused;
import lattice.mailbox.message.Reply.Unsupported;
import lattice.mailbox.message.Reply.WalletReply;
import lattice.mailbox.message.Request;
import lattice.mailbox.message.Request.Activate;
import lattice.mailbox.message.Request.Confirm;
import lattice.mailbox.message.Request.Offer;
import lattice.mailbox.message.Request.Unknown;
import lattice.mailbox.message.Request.WalletRequest;
import lattice.mailbox.message.Request.Write;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Stage;
import lattice.mailbox.release.Version;

/** One run of the firmware, from boot to reset. Bytes and time go in, and bytes come out. */
public final class Firmware {
  /** An image on trial is reverted if the GCE does not confirm it within this time. */
  private static final Duration TRIAL_LIMIT = Duration.ofSeconds(60);

  private final Board board;
  private final BootStore store;
  private final UpdateAgent agent;
  private final HsmLink link;
  private final Inbox inbox;
  private final Optional<Wallet> wallet;

  /** This is present while the bootloader listens for an update after a reset. */
  private final Optional<ListenWindow> window;

  private final ReplyCache walletReplies = new ReplyCache();

  /** Runs when the simulated duration of the current flash operations has passed. */
  private LongConsumer afterFlashWork = nowNanos -> {};

  private boolean busy = true;
  private long freeAtNanos;
  private long cannotReceiveUntilNanos;
  private long trialEndsNanos = Link.NEVER;
  private Optional<PendingRestart> pendingRestart = Optional.empty();
  private Optional<ResetCause> reset = Optional.empty();

  public Firmware(Board board, Wallet.Settings settings, ResetCause cause, long nowNanos) {
    this.board = board;
    store = new BootStore(board.flash());
    window =
        ListenWindow.opens(store, cause)
            ? Optional.of(new ListenWindow(nowNanos))
            : Optional.empty();
    BootDecision mode =
        window.isPresent()
            ? BootDecision.RUN_CONFIRMED
            : Bootloader.boot(store, cause, board.console());
    agent = new UpdateAgent(store, board, mode == BootDecision.RECOVER);
    link = new HsmLink(board.entropy().nextInt(), board.profile().terms());
    inbox =
        new Inbox(
            link,
            counters -> agent.status(counters, board.panel().isPrompting(), window.isPresent()));
    if (window.isEmpty()
        && mode == BootDecision.RUN_CONFIRMED
        && board.crashes(store.record().confirmed())) {
      board.console().log(store.record().confirmed().name() + " crashed");
      reset = Optional.of(ResetCause.CRASH);
    }
    boolean runsFirmware = mode != BootDecision.RECOVER && window.isEmpty() && reset.isEmpty();
    wallet = runsFirmware ? startWallet(settings, mode) : Optional.empty();
    if (mode == BootDecision.TRY_SPARE && !board.passesSelfTest()) {
      reset = Optional.of(ResetCause.failure("it failed its self-test"));
    }
    board.takeErased();
    freeAtNanos = nowNanos + board.takeBusyNanos();
    if (mode == BootDecision.TRY_SPARE && reset.isEmpty()) {
      link.announce();
      trialEndsNanos = freeAtNanos + TRIAL_LIMIT.toNanos();
    }
  }

  public byte[] step(byte[] input, long nowNanos) {
    inbox.receive(nowNanos < cannotReceiveUntilNanos ? new byte[0] : input, nowNanos);
    wallet.ifPresent(running -> running.poll(nowNanos));
    window.filter(open -> link.counters().received() > 0).ifPresent(ListenWindow::onFrameReceived);
    while (reset.isEmpty() && nowNanos >= freeAtNanos) {
      if (busy) {
        busy = false;
        afterFlashWork.accept(nowNanos);
        restartIfDue(nowNanos);
        continue;
      }
      Optional<QueuedRequest> queued = inbox.next();
      if (queued.isEmpty()) {
        break;
      }
      afterFlashWork = serve(queued.get());
      busy = true;
      cannotReceiveUntilNanos =
          nowNanos
              + (board.takeErased()
                  ? Duration.ofMillis(board.profile().terms().limits().deafMillis()).toNanos()
                  : 0);
      freeAtNanos = cannotReceiveUntilNanos + board.takeBusyNanos();
    }
    restartIfDue(nowNanos);
    if (nowNanos >= trialEndsNanos) {
      reset =
          Optional.of(
              ResetCause.failure("it was not confirmed in " + TRIAL_LIMIT.toSeconds() + " s"));
    }
    if (reset.isEmpty() && nowNanos >= windowEndNanos()) {
      // POWER_ON is the only cause after which the bootloader runs the image without listening.
      reset = Optional.of(ResetCause.POWER_ON);
    }
    var output = new ByteWriter().raw(inbox.transmit(nowNanos));
    if (reset.isPresent()) {
      link.hangUp();
      output.raw(link.transmit(nowNanos));
    }
    return output.toArray();
  }

  public long deadlineNanos() {
    long work =
        Math.min(
            busy ? freeAtNanos : Link.NEVER,
            pendingRestart.map(PendingRestart::deadlineNanos).orElse(trialEndsNanos));
    return Math.min(
        Math.min(Math.min(work, windowEndNanos()), link.deadlineNanos()),
        wallet.map(Wallet::deadlineNanos).orElse(Link.NEVER));
  }

  private long windowEndNanos() {
    return window.map(ListenWindow::endNanos).orElse(Link.NEVER);
  }

  /** The status that the firmware would report now. */
  public Status status() {
    return inbox.status();
  }

  /** The cause of the reset that ends this run, or nothing while the firmware still runs. */
  public Optional<ResetCause> reset() {
    return reset;
  }

  /**
   * Carries out a request. Returns the action that sends the reply, which must wait until the flash
   * is done.
   */
  private LongConsumer serve(QueuedRequest queued) {
    Request request = queued.request();
    Consumer<Reply> answer = queued.answer();
    if (request instanceof WalletRequest carried) {
      return nowNanos -> askWallet(carried, answer, nowNanos);
    }
    if (pendingRestart.isPresent()) {
      // No reply is needed: the restart ends the session, and the GCE then asks again.
      return nowNanos -> {};
    }
    Reply reply;
    if (request instanceof Offer offer) {
      reply = agent.offer(offer, queued.terms());
    } else if (request instanceof Write write) {
      reply = agent.write(write);
    } else if (request instanceof Activate) {
      reply = agent.activate();
    } else if (request instanceof Confirm confirm) {
      reply = confirm(confirm, queued.terms());
    } else {
      reply = new Unsupported(((Unknown) request).type());
    }
    return nowNanos -> {
      if (reply instanceof Reply.Ready || reply instanceof Reply.Done) {
        window.ifPresent(open -> open.onUpdateProgress(nowNanos));
      }
      if (store.record().stage() == Stage.PENDING) {
        wallet.ifPresent(Wallet::prepareForRestart);
        pendingRestart =
            Optional.of(
                new PendingRestart(
                    () -> answer.accept(reply), board.panel().isPrompting(), nowNanos));
      } else {
        answer.accept(reply);
      }
    };
  }

  private void restartIfDue(long nowNanos) {
    if (reset.isEmpty()
        && pendingRestart.isPresent()
        && pendingRestart
            .get()
            .finishIfDue(board.panel().isPrompting(), link.unacknowledgedBytes() == 0, nowNanos)) {
      reset = Optional.of(ResetCause.REQUESTED);
    }
  }

  private Reply confirm(Confirm confirm, Terms session) {
    if (agent.confirm(confirm.image())) {
      trialEndsNanos = Link.NEVER;
      wallet.ifPresent(Wallet::commit);
      return session.isFirstVersion() ? inbox.status() : new Reply.Done();
    } else if (store.record().stage() == Stage.TRIAL && !store.spareIsIntact()) {
      reset = Optional.of(ResetCause.DAMAGE);
    }
    return inbox.status();
  }

  private void askWallet(WalletRequest request, Consumer<Reply> answer, long nowNanos) {
    if (wallet.isEmpty()) {
      board.console().log("wallet refused a request with 0x82: the wallet is not running");
      answer.accept(new Refused(Reason.BUSY, "the wallet is not running"));
      return;
    }
    walletReplies.answerOnce(
        request.sealed(),
        bytes -> answer.accept(new WalletReply(bytes)),
        reply -> wallet.get().request(request.sealed().toArray(), nowNanos, reply));
    wallet.get().poll(nowNanos);
  }

  /**
   * An image that cannot read the wallet's data fails its trial. A confirmed image keeps running
   * without the wallet, so that it can still be updated.
   */
  private Optional<Wallet> startWallet(Wallet.Settings settings, BootDecision mode) {
    Version version = store.record().running().version();
    try {
      var started =
          Wallet.start(
              board.flash().wallet(),
              board.panel(),
              version,
              settings,
              board.entropy(),
              board.console()::log);
      if (mode == BootDecision.RUN_CONFIRMED) {
        started.commit();
      }
      return Optional.of(started);
    } catch (MalformedException e) {
      board.console().log("the wallet cannot start: " + e.getMessage());
      if (mode == BootDecision.TRY_SPARE) {
        reset = Optional.of(ResetCause.failure(e.getMessage()));
      }
      return Optional.empty();
    }
  }
}

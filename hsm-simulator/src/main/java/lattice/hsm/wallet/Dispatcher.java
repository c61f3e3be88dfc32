package lattice.hsm.wallet;

import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import lattice.hsm.board.FrontPanel;
import lattice.hsm.wallet.channel.AppChannel;
import lattice.hsm.wallet.channel.AppKey;
import lattice.hsm.wallet.channel.RequestType;
import lattice.hsm.wallet.channel.WalletFrame;
import lattice.hsm.wallet.protocol.RequestResult;
import lattice.hsm.wallet.protocol.ResponseCode;
import lattice.hsm.wallet.protocol.WalletRefusal;
import lattice.hsm.wallet.request.AddressRequests;
import lattice.hsm.wallet.request.KeystoreExport;
import lattice.hsm.wallet.request.SignRequests;
import lattice.hsm.wallet.request.TagRequests;
import lattice.hsm.wallet.request.Wallets;
import lattice.hsm.wallet.store.WalletStore;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.release.Version;
import org.jspecify.annotations.Nullable;

/** Takes a request from its frame to its reply: find the app, decrypt, serve, ask, encrypt. */
final class Dispatcher {
  private static final int CONNECT = 1;
  private static final int ENCRYPTED = 2;

  /** What the device remembers about an app between its requests. */
  private record AppSession(AppChannel channel, SignRequests signing) {}

  private final WalletStore store;
  private final FrontPanel panel;
  private final Version firmware;
  private final RandomGenerator entropy;
  private final Wallets wallets;
  private final PairingWindow pairing;
  private final TagRequests tags;
  private final KeystoreExport export;

  /**
   * The sessions by app key. There is at most one for each pairing, and one for the latest unpaired
   * app.
   */
  private final Map<Bytes, AppSession> sessions = new HashMap<>();

  private @Nullable Approval approval;
  private boolean restartPending;

  Dispatcher(
      WalletStore store,
      FrontPanel panel,
      Version firmware,
      Wallet.Settings settings,
      RandomGenerator entropy) {
    this.store = store;
    this.panel = panel;
    this.firmware = firmware;
    this.entropy = entropy;
    this.wallets = new Wallets(store.contents().seed(), panel);
    this.pairing = new PairingWindow(store, panel, settings.pairingCode(), entropy);
    this.tags = new TagRequests(store, firmware);
    this.export = new KeystoreExport(wallets, firmware, settings.exportPassword(), entropy);
  }

  void request(byte[] message, long nowNanos, Responder responder) {
    poll(nowNanos);
    responder.respond(() -> route(WalletFrame.open(message), responder, nowNanos));
    poll(nowNanos);
  }

  void poll(long nowNanos) {
    pairing.poll(nowNanos);
    Approval waiting = approval;
    if (waiting == null) {
      return;
    }
    Optional<Approval.Decision> decision = waiting.decision(store.contents(), nowNanos);
    if (decision.isPresent()) {
      approval = null;
      waiting.finish(decision.get());
    }
  }

  void prepareForRestart() {
    restartPending = true;
  }

  long deadlineNanos() {
    return approval == null ? pairing.deadlineNanos() : approval.deadlineNanos();
  }

  /** Returns the reply's data, or nothing if the request must wait for the user. */
  private Optional<byte[]> route(ByteReader in, Responder responder, long nowNanos) {
    if (panel.isLocked()) {
      throw new WalletRefusal(ResponseCode.LOCKED, "the device is locked");
    }
    if (approval != null) {
      throw new WalletRefusal(ResponseCode.BUSY, "another request awaits approval");
    }
    return switch (in.u8()) {
      case CONNECT -> Optional.of(connect(new AppKey(in.rest()), nowNanos));
      case ENCRYPTED -> answer(in.u32(), in.rest(), responder, nowNanos);
      default -> throw new MalformedException("the request is neither a connect nor encrypted");
    };
  }

  private byte[] connect(AppKey app, long nowNanos) {
    boolean paired = store.contents().isPaired(app.encoded());
    if (!paired) {
      checkMayPrompt();
      sessions.keySet().removeIf(key -> !store.contents().isPaired(key));
      pairing.open(app, nowNanos);
    }
    var channel = new AppChannel(app, entropy);
    sessions.put(
        app.encoded(),
        new AppSession(channel, new SignRequests(wallets, store, firmware, entropy)));
    return channel.connectReply(
        firmware, paired ? Optional.of(wallets.records()) : Optional.empty());
  }

  private void checkMayPrompt() {
    if (restartPending) {
      throw new WalletRefusal(
          ResponseCode.BUSY, "the device is about to restart into new firmware");
    }
  }

  private AppSession session(int sessionId) {
    return sessions.values().stream()
        .filter(session -> session.channel().id() == sessionId)
        .findFirst()
        .orElseThrow(
            () ->
                new WalletRefusal(
                    ResponseCode.UNKNOWN_SESSION,
                    "the channel key is stale; the app must connect again"));
  }

  private Optional<byte[]> cachedReply(Bytes ciphertext) {
    return sessions.values().stream()
        .flatMap(session -> session.channel().cachedReply(ciphertext).stream())
        .findFirst();
  }

  private Optional<byte[]> answer(
      int sessionId, byte[] ciphertext, Responder responder, long nowNanos) {
    Optional<byte[]> cached = cachedReply(Bytes.of(ciphertext));
    if (cached.isPresent()) {
      return cached;
    }
    AppSession session = session(sessionId);
    AppChannel channel = session.channel();
    AppChannel.Request request = channel.open(ciphertext);
    RequestResult result = serve(session, request.type(), new ByteReader(request.data().toArray()));
    if (result instanceof RequestResult.Ask ask) {
      checkMayPrompt();
      pairing.close("a paired app needs the screen");
      panel.ask(ask.prompt());
      Supplier<byte[]> work = () -> channel.seal(request, ask.onApproval().get());
      approval = new Approval(panel, responder, channel.app().encoded(), work, nowNanos);
      return Optional.empty();
    }
    return Optional.of(channel.seal(request, ((RequestResult.Done) result).data().toArray()));
  }

  private RequestResult serve(AppSession session, RequestType type, ByteReader in) {
    AppKey app = session.channel().app();
    if (type != RequestType.PAIR && !store.contents().isPaired(app.encoded())) {
      throw new WalletRefusal(ResponseCode.PAIRING_FAILED, "the app is not paired");
    }
    return switch (type) {
      case PAIR -> pairing.finish(app, in);
      case WALLETS -> RequestResult.done(wallets.records());
      case ADDRESSES -> AddressRequests.serve(in, wallets.named(in), firmware);
      case SIGN -> session.signing().serve(in);
      case LIST_TAGS -> tags.list(in);
      case ADD_TAGS -> tags.add(in);
      case REMOVE_TAGS -> tags.remove(in);
      case EXPORT -> export.serve(in);
    };
  }
}

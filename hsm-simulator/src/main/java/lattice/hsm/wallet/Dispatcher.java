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
import lattice.hsm.wallet.protocol.Outcome;
import lattice.hsm.wallet.protocol.ResponseCode;
import lattice.hsm.wallet.protocol.WalletRefusal;
import lattice.hsm.wallet.request.AddressRequests;
import lattice.hsm.wallet.request.KeystoreExport;
import lattice.hsm.wallet.request.SignRequests;
import lattice.hsm.wallet.request.TagRequests;
import lattice.hsm.wallet.request.Wallets;
import lattice.hsm.wallet.store.Store;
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
  private record Visitor(AppChannel session, SignRequests signing) {}

  private final Store store;
  private final FrontPanel panel;
  private final Version firmware;
  private final RandomGenerator entropy;
  private final Wallets wallets;
  private final PairingWindow pairing;
  private final TagRequests tags;
  private final KeystoreExport export;

  /** By app key: at most one for each pairing, and one for the last unpaired app. */
  private final Map<Bytes, Visitor> visitors = new HashMap<>();

  private @Nullable Approval approval;
  private boolean windingDown;

  Dispatcher(
      Store store,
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

  void request(byte[] message, long nowNanos, Exchange exchange) {
    poll(nowNanos);
    exchange.attempt(() -> route(WalletFrame.open(message), exchange, nowNanos));
    poll(nowNanos);
  }

  void poll(long nowNanos) {
    pairing.poll(nowNanos);
    Approval waiting = approval;
    if (waiting == null) {
      return;
    }
    Optional<Approval.Verdict> verdict = waiting.verdict(store.contents(), nowNanos);
    if (verdict.isPresent()) {
      approval = null;
      waiting.conclude(verdict.get());
    }
  }

  void windDown() {
    windingDown = true;
  }

  long deadlineNanos() {
    return approval == null ? pairing.deadlineNanos() : approval.deadlineNanos();
  }

  /** The reply's data, unless it has to wait for the user. */
  private Optional<byte[]> route(ByteReader in, Exchange exchange, long nowNanos) {
    if (panel.isLocked()) {
      throw new WalletRefusal(ResponseCode.LOCKED, "the device is locked");
    }
    if (approval != null) {
      throw new WalletRefusal(ResponseCode.BUSY, "another request awaits approval");
    }
    return switch (in.u8()) {
      case CONNECT -> Optional.of(connect(new AppKey(in.rest()), nowNanos));
      case ENCRYPTED -> answer(in.u32(), in.rest(), exchange, nowNanos);
      default -> throw new MalformedException("the request is neither a connect nor encrypted");
    };
  }

  private byte[] connect(AppKey app, long nowNanos) {
    boolean paired = store.contents().isPaired(app.encoded());
    if (!paired) {
      checkMayPrompt();
      visitors.keySet().removeIf(key -> !store.contents().isPaired(key));
      pairing.open(app, nowNanos);
    }
    var session = new AppChannel(app, entropy);
    visitors.put(
        app.encoded(), new Visitor(session, new SignRequests(wallets, store, firmware, entropy)));
    return session.greeting(firmware, paired ? Optional.of(wallets.records()) : Optional.empty());
  }

  private void checkMayPrompt() {
    if (windingDown) {
      throw new WalletRefusal(
          ResponseCode.BUSY, "the device is about to restart into new firmware");
    }
  }

  private Visitor visitor(int sessionId) {
    return visitors.values().stream()
        .filter(visitor -> visitor.session().id() == sessionId)
        .findFirst()
        .orElseThrow(
            () ->
                new WalletRefusal(
                    ResponseCode.UNKNOWN_SESSION,
                    "the channel key is stale; the app must connect again"));
  }

  private Optional<byte[]> replyAgain(Bytes ciphertext) {
    return visitors.values().stream()
        .flatMap(visitor -> visitor.session().replyAgain(ciphertext).stream())
        .findFirst();
  }

  private Optional<byte[]> answer(
      int sessionId, byte[] ciphertext, Exchange exchange, long nowNanos) {
    Optional<byte[]> again = replyAgain(Bytes.of(ciphertext));
    if (again.isPresent()) {
      return again;
    }
    Visitor visitor = visitor(sessionId);
    AppChannel session = visitor.session();
    AppChannel.Request request = session.open(ciphertext);
    Outcome outcome = serve(visitor, request.type(), new ByteReader(request.data().toArray()));
    if (outcome instanceof Outcome.Ask ask) {
      checkMayPrompt();
      pairing.close("a paired app needs the screen");
      panel.ask(ask.prompt());
      Supplier<byte[]> work = () -> session.seal(request, ask.onApproval().get());
      approval = new Approval(panel, exchange, session.app().encoded(), work, nowNanos);
      return Optional.empty();
    }
    return Optional.of(session.seal(request, ((Outcome.Done) outcome).data().toArray()));
  }

  private Outcome serve(Visitor visitor, RequestType type, ByteReader in) {
    AppKey app = visitor.session().app();
    if (type != RequestType.PAIR && !store.contents().isPaired(app.encoded())) {
      throw new WalletRefusal(ResponseCode.PAIRING_FAILED, "the app is not paired");
    }
    return switch (type) {
      case PAIR -> pairing.finish(app, in);
      case WALLETS -> Outcome.done(wallets.records());
      case ADDRESSES -> AddressRequests.serve(in, wallets.named(in), firmware);
      case SIGN -> visitor.signing().serve(in);
      case LIST_TAGS -> tags.list(in);
      case ADD_TAGS -> tags.add(in);
      case REMOVE_TAGS -> tags.remove(in);
      case EXPORT -> export.serve(in);
    };
  }
}

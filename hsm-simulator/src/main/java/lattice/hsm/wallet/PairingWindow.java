package lattice.hsm.wallet;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.time.Duration;
import java.util.Optional;
import java.util.random.RandomGenerator;
import lattice.hsm.board.FrontPanel;
import lattice.hsm.board.Prompt;
import lattice.hsm.wallet.channel.AppKey;
import lattice.hsm.wallet.protocol.Fields;
import lattice.hsm.wallet.protocol.RequestResult;
import lattice.hsm.wallet.protocol.ResponseCode;
import lattice.hsm.wallet.protocol.WalletRefusal;
import lattice.hsm.wallet.store.Pairing;
import lattice.hsm.wallet.store.WalletData;
import lattice.hsm.wallet.store.WalletStore;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * The minute in which one app has one attempt to prove that its user can see the screen. Any app
 * can open the window, so it closes when another request needs the screen.
 */
final class PairingWindow {
  private static final Duration LIFETIME = Duration.ofSeconds(60);
  private static final int CODE_CHARACTERS = 8;

  /** The alphabet omits letters that look like digits. */
  private static final String ALPHABET = "0123456789ACDEFHJKLMNPRTUVWXY";

  private record ShownCode(Bytes appKey, String code, long deadlineNanos) {}

  private final WalletStore store;
  private final FrontPanel panel;
  private final Optional<String> fixedCode;
  private final RandomGenerator entropy;
  private @Nullable ShownCode shown;

  PairingWindow(
      WalletStore store, FrontPanel panel, Optional<String> fixedCode, RandomGenerator entropy) {
    this.store = store;
    this.panel = panel;
    this.fixedCode = fixedCode;
    this.entropy = entropy;
  }

  void open(AppKey app, long nowNanos) {
    String code = fixedCode.orElseGet(this::randomCode);
    shown = new ShownCode(app.encoded(), code, nowNanos + LIFETIME.toNanos());
    panel.showNotice(
        Prompt.titled("Pair an app")
            .line("Code", code)
            .line("Next", "enter the code in the app within " + LIFETIME.toSeconds() + " seconds")
            .build());
  }

  /** Pairs the app if it has signed its key, its name and the code. */
  RequestResult finish(AppKey app, ByteReader in) {
    if (shown == null || !shown.appKey().equals(app.encoded())) {
      throw new WalletRefusal(
          ResponseCode.PAIRING_DISABLED, "no pairing code is on the screen for this app");
    }
    byte[] nameSlot = in.raw(Pairing.MAX_NAME_BYTES);
    byte[] name = Fields.untilNul(nameSlot);
    if (name.length == 0) {
      throw fail("cancelled by the app");
    }
    byte[] proof = Fields.join(app.encoded().toArray(), nameSlot, shown.code().getBytes(US_ASCII));
    if (!app.signed(proof, in.rest())) {
      throw fail("wrong code");
    }
    if (store.contents().pairings().size() >= WalletData.MAX_PAIRINGS) {
      throw fail("no room for another app; unpair one first");
    }
    var pairing = new Pairing(app.encoded(), new String(name, UTF_8));
    store.save(store.contents().withPairing(pairing));
    close("paired with \"" + pairing.name() + "\"");
    return new RequestResult.Done(Bytes.EMPTY);
  }

  void poll(long nowNanos) {
    if (shown == null) {
      return;
    }
    if (panel.isLocked()) {
      close("the device was locked");
    } else if (panel.takeAnswer().isPresent()) {
      close("cancelled");
    } else if (nowNanos - shown.deadlineNanos() >= 0) {
      close("the code expired");
    }
  }

  long deadlineNanos() {
    return shown == null ? Long.MAX_VALUE : shown.deadlineNanos();
  }

  void close(String reason) {
    if (shown != null) {
      shown = null;
      panel.dismiss(reason);
    }
  }

  private WalletRefusal fail(String reason) {
    close(reason);
    return new WalletRefusal(ResponseCode.PAIRING_FAILED, "pairing failed: " + reason);
  }

  private String randomCode() {
    return entropy
        .ints(CODE_CHARACTERS, 0, ALPHABET.length())
        .mapToObj(index -> String.valueOf(ALPHABET.charAt(index)))
        .collect(joining());
  }
}

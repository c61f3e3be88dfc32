package lattice.hsm.wallet;

import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import java.util.regex.Pattern;
import lattice.hsm.board.Flash;
import lattice.hsm.board.FrontPanel;
import lattice.hsm.board.Mnemonic;
import lattice.hsm.board.Seed;
import lattice.hsm.wallet.channel.WalletFrame;
import lattice.hsm.wallet.protocol.Feature;
import lattice.hsm.wallet.protocol.Fields;
import lattice.hsm.wallet.protocol.ResponseCode;
import lattice.hsm.wallet.store.Pairing;
import lattice.hsm.wallet.store.Tag;
import lattice.hsm.wallet.store.WalletData;
import lattice.hsm.wallet.store.WalletStore;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.release.Version;
import org.jspecify.annotations.Nullable;

/**
 * The wallet for one boot of the firmware, with static methods that prepare its flash at the
 * factory. It has no thread and reads no clock: the caller passes in requests and the time.
 */
public final class Wallet {

  private static final int SAMPLE_TAGS = 3;
  private static final int SAMPLE_ADDRESS_BYTES = 20;

  /**
   * The owner's settings: a fixed pairing code, and the password that encrypts exported keystores.
   */
  public record Settings(Optional<String> pairingCode, Optional<String> exportPassword) {
    private static final Pattern CODE = Pattern.compile("[0-9A-Za-z]{4,32}");
    private static final int MAX_PASSWORD_CHARACTERS = 256;

    public Settings {
      Fields.check(
          pairingCode.stream().allMatch(CODE.asMatchPredicate()),
          "a pairing code has 4 to 32 letters or digits");
      Fields.check(
          exportPassword.stream().allMatch(Settings::isPassword),
          "an export password has 1 to 256 characters, and no control characters");
    }

    private static boolean isPassword(String text) {
      return !text.isEmpty()
          && text.length() <= MAX_PASSWORD_CHARACTERS
          && text.chars().noneMatch(Character::isISOControl);
    }

    /** Keeps the secrets out of logs and error messages. */
    @Override
    public String toString() {
      return "Settings[hidden]";
    }
  }

  private final WalletStore store;
  private final FrontPanel panel;
  private final Version firmware;
  private final Settings settings;
  private final RandomGenerator entropy;
  private final Consumer<String> log;

  /** This is created at the first request, so that booting loads no cryptographic library. */
  private @Nullable Dispatcher dispatcher;

  private Wallet(
      WalletStore store,
      FrontPanel panel,
      Version firmware,
      Settings settings,
      RandomGenerator entropy,
      Consumer<String> log) {
    this.store = store;
    this.panel = panel;
    this.firmware = firmware;
    this.settings = settings;
    this.entropy = entropy;
    this.log = log;
  }

  /** Writes a new wallet in the format of this firmware, from the mnemonic or a generated seed. */
  public static void provision(
      Flash region, Version firmware, Optional<String> mnemonic, RandomGenerator entropy) {
    Seed seed = mnemonic.isPresent() ? Mnemonic.parse(mnemonic.get()) : Seed.generate(entropy);
    WalletStore.create(region, firmware, WalletData.of(seed));
  }

  /**
   * Writes a wallet with sample data for tests: two pairings and, if the firmware supports them,
   * tags.
   */
  public static void provisionSample(Flash region, Version firmware, RandomGenerator entropy) {
    WalletData contents = WalletData.of(Seed.generate(entropy));
    for (String app : List.of("First app", "Second app")) {
      contents = contents.withPairing(new Pairing(random(Pairing.KEY_BYTES, entropy), app));
    }
    for (int i = 1; i <= SAMPLE_TAGS && Feature.TAGS.isIn(firmware); i++) {
      String address = "0x" + random(SAMPLE_ADDRESS_BYTES, entropy);
      contents = contents.withTag(Tag.ADDRESS_NAME, false, address, "Friend " + i);
    }
    WalletStore.create(region, firmware, contents);
  }

  /** Whether the stored seed is that of this mnemonic. */
  public static boolean hasMnemonic(Flash region, String mnemonic) {
    return WalletStore.inspect(region).seed().equals(Mnemonic.parse(mnemonic));
  }

  /** Rewrites the stored data, all of it, in the format of this firmware. */
  public static void rewriteFor(Flash region, Version firmware) {
    WalletStore.create(region, firmware, WalletStore.inspect(region));
  }

  /** Summarizes the stored data. The summary is the same in every format, and reveals no secret. */
  public static String inventory(Flash region) {
    WalletData contents = WalletStore.inspect(region);
    return contents.pairings().size()
        + " pairings, "
        + contents.tags().size()
        + " tags, fingerprint "
        + WalletStore.fingerprint(contents).brief();
  }

  /**
   * Boots the wallet, which stays busy and stores nothing until {@link #commit}. {@code log} gets
   * one line for each refusal.
   *
   * @throws MalformedException if this firmware cannot read the stored data
   */
  public static Wallet start(
      Flash region,
      FrontPanel panel,
      Version firmware,
      Settings settings,
      RandomGenerator entropy,
      Consumer<String> log) {
    WalletStore store = WalletStore.open(region, firmware);
    panel.attach(new PairingMenu(store));
    return new Wallet(store, panel, firmware, settings, entropy, log);
  }

  /**
   * Migrates the data to this firmware's format. Call it once the firmware is confirmed and cannot
   * be reverted.
   */
  public void commit() {
    store.commit();
  }

  /**
   * Takes one request frame. {@code reply} gets the reply frame once, now or from {@link #poll}.
   */
  public void request(byte[] message, long nowNanos, Consumer<byte[]> reply) {
    var responder = new Responder(WalletFrame.id(message), reply, log);
    if (!store.isCommitted()) {
      responder.refuse(ResponseCode.BUSY, "new firmware is on trial");
      return;
    }
    if (dispatcher == null) {
      dispatcher = new Dispatcher(store, panel, firmware, settings, entropy);
    }
    dispatcher.request(message, nowNanos, responder);
  }

  /**
   * Refuses any new prompt, because a restart is pending. The prompt on the screen can still be
   * answered.
   */
  public void prepareForRestart() {
    if (dispatcher != null) {
      dispatcher.prepareForRestart();
    }
  }

  /** Handles the user's actions at the front panel, and timeouts. */
  public void poll(long nowNanos) {
    if (dispatcher != null) {
      dispatcher.poll(nowNanos);
    }
  }

  /** When {@link #poll} is next due, or {@link Long#MAX_VALUE} if nothing is waiting. */
  public long deadlineNanos() {
    return dispatcher == null ? Long.MAX_VALUE : dispatcher.deadlineNanos();
  }

  private static Bytes random(int size, RandomGenerator entropy) {
    byte[] bytes = new byte[size];
    entropy.nextBytes(bytes);
    return Bytes.of(bytes);
  }
}

package lattice.hsm.wallet.channel;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.util.Optional;
import java.util.random.RandomGenerator;
import lattice.hsm.wallet.keys.Hashes;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.release.Version;
import org.bouncycastle.crypto.BlockCipher;
import org.bouncycastle.crypto.engines.AESEngine;
import org.bouncycastle.crypto.modes.CBCBlockCipher;
import org.bouncycastle.crypto.params.KeyParameter;
import org.bouncycastle.crypto.params.ParametersWithIV;

/**
 * The encrypted channel to one app. Its key changes with each successful reply, so a request cannot
 * be replayed.
 */
public final class AppChannel {
  private static final int CIPHERTEXT_BYTES = 1728;
  private static final int CONNECT_WALLETS_BYTES = 144;
  private static final int MAX_VERSION_PART = 255;
  private static final byte[] IV = "mysecretpassword".getBytes(US_ASCII);

  /** A decrypted request. */
  public record Request(RequestType type, Bytes data, Bytes ciphertext) {}

  private record Answered(Bytes ciphertext, Bytes reply) {}

  private final AppKey app;
  private final RandomGenerator entropy;
  private AppKey.Agreement agreement;
  private Optional<Answered> last = Optional.empty();

  public AppChannel(AppKey app, RandomGenerator entropy) {
    this.app = app;
    this.entropy = entropy;
    this.agreement = app.agree(entropy);
  }

  public AppKey app() {
    return app;
  }

  /** The id that the app's next request will start with. */
  public int id() {
    return Fields.u32le(new ByteReader(Hashes.sha256(agreement.secret().toArray())));
  }

  /** The answer to a connect. Only a paired app is given the wallets. */
  public byte[] connectReply(Version firmware, Optional<byte[]> wallets) {
    return new ByteWriter()
        .flag(wallets.isPresent())
        .raw(agreement.ephemeralKey().toArray())
        .u8(Math.min(firmware.fix(), MAX_VERSION_PART))
        .u8(Math.min(firmware.minor(), MAX_VERSION_PART))
        .u8(Math.min(firmware.major(), MAX_VERSION_PART))
        .u8(0)
        .raw(
            wallets
                .map(records -> aes(true, Fields.slot(records, CONNECT_WALLETS_BYTES)))
                .orElseGet(() -> new byte[CONNECT_WALLETS_BYTES]))
        .toArray();
  }

  public Request open(byte[] ciphertext) {
    Fields.check(ciphertext.length == CIPHERTEXT_BYTES, "the ciphertext's size is wrong");
    byte[] plaintext = aes(false, ciphertext);
    var in = new ByteReader(plaintext);
    RequestType type = in.oneOf(RequestType.values());
    byte[] data = in.raw(type.requestBytes);
    Fields.check(
        Fields.u32le(in) == WalletFrame.crc(plaintext, 1 + data.length),
        "the request's CRC is wrong");
    return new Request(type, Bytes.of(data), Bytes.of(ciphertext));
  }

  /**
   * Returns the last reply if this is a repeat of its request. An app that lost the reply retries
   * with the old key. Without this it would reconnect, and the request would run twice.
   */
  public Optional<byte[]> cachedReply(Bytes ciphertext) {
    return last.filter(answered -> answered.ciphertext().equals(ciphertext))
        .map(answered -> answered.reply().toArray());
  }

  /**
   * Encrypts a reply with the current key, and then switches to the new key that the reply
   * announces.
   */
  public byte[] seal(Request request, byte[] data) {
    RequestType type = request.type();
    AppKey.Agreement next = app.agree(entropy);
    byte[] plaintext =
        WalletFrame.withCrc(
            Fields.join(next.ephemeralKey().toArray(), Fields.slot(data, type.replyBytes)));
    byte[] ciphertext = aes(true, Fields.slot(plaintext, CIPHERTEXT_BYTES));
    agreement = next;
    // The SDK requires a second half, which it does not use.
    byte[] reply = Fields.slot(ciphertext, 2 * CIPHERTEXT_BYTES);
    last =
        type.isReadOnly()
            ? Optional.empty()
            : Optional.of(new Answered(request.ciphertext(), Bytes.of(reply)));
    return reply;
  }

  private byte[] aes(boolean encrypt, byte[] input) {
    BlockCipher cipher = CBCBlockCipher.newInstance(AESEngine.newInstance());
    cipher.init(encrypt, new ParametersWithIV(new KeyParameter(agreement.secret().toArray()), IV));
    byte[] output = new byte[input.length];
    for (int offset = 0; offset < input.length; offset += cipher.getBlockSize()) {
      cipher.processBlock(input, offset, output, offset);
    }
    return output;
  }
}

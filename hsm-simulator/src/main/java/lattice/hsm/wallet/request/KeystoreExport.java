package lattice.hsm.wallet.request;

import java.util.Optional;
import java.util.random.RandomGenerator;
import lattice.hsm.board.Prompt;
import lattice.hsm.wallet.chain.DisplayText;
import lattice.hsm.wallet.keys.BlsKey;
import lattice.hsm.wallet.keys.KeyPath;
import lattice.hsm.wallet.keys.Keyring;
import lattice.hsm.wallet.keys.Keystore;
import lattice.hsm.wallet.protocol.Feature;
import lattice.hsm.wallet.protocol.Fields;
import lattice.hsm.wallet.protocol.RequestResult;
import lattice.hsm.wallet.protocol.ResponseCode;
import lattice.hsm.wallet.protocol.WalletRefusal;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.release.Version;

/** Exports a BLS key, encrypted with the device's export password. */
public final class KeystoreExport {
  private static final int EIP_2335 = 0;
  private static final int DEFAULT_ITERATIONS = 262_144;

  /** The count is limited because the firmware can do nothing else while PBKDF2 runs. */
  private static final int MAX_ITERATIONS = 4 * DEFAULT_ITERATIONS;

  private final Wallets wallets;
  private final Version firmware;
  private final Optional<String> password;
  private final RandomGenerator entropy;

  public KeystoreExport(
      Wallets wallets, Version firmware, Optional<String> password, RandomGenerator entropy) {
    this.wallets = wallets;
    this.firmware = firmware;
    this.password = password;
    this.entropy = entropy;
  }

  public RequestResult serve(ByteReader in) {
    Feature.KEYSTORE_EXPORT.require(firmware);
    Fields.check(in.u8() == EIP_2335, "the kind of export is unknown");
    Keyring keys = wallets.named(in);
    KeyPath path = KeyPath.read(in.u8(), () -> Fields.u32le(in));
    int requested = Fields.u32le(in);
    Fields.check(requested >= 0 && requested <= MAX_ITERATIONS, "too many iterations");
    int iterations = requested == 0 ? DEFAULT_ITERATIONS : requested;
    String secret =
        password.orElseThrow(
            () -> new WalletRefusal(ResponseCode.DISABLED, "no export password is set"));

    BlsKey key = keys.bls(path);
    Prompt prompt =
        Prompt.titled("Export an encrypted private key")
            .line("Key", DisplayText.hex(key.publicKey()))
            .line("Path", path.toString())
            .line("Iterations", Integer.toString(iterations))
            .build();
    return new RequestResult.Ask(prompt, () -> reply(key, secret, iterations));
  }

  private byte[] reply(BlsKey key, String secret, int iterations) {
    byte[] salt = new byte[Keystore.SALT_BYTES];
    byte[] iv = new byte[Keystore.IV_BYTES];
    entropy.nextBytes(salt);
    entropy.nextBytes(iv);
    Keystore sealed = Keystore.seal(key, secret, iterations, salt, iv);
    byte[] data =
        Fields.join(
            Fields.le32(iterations),
            sealed.ciphertext().toArray(),
            salt,
            sealed.checksum().toArray(),
            iv,
            key.publicKey());
    return Fields.join(Fields.le32(data.length), data);
  }
}

package lattice.hsm.board;

import java.util.random.RandomGenerator;
import lattice.mailbox.bytes.Bytes;

/** The secret of one wallet, on the device or on a SafeCard: the entropy of a BIP-39 mnemonic. */
public record Seed(Bytes entropy) {
  private static final int GENERATED_BYTES = 32;

  public static Seed generate(RandomGenerator random) {
    byte[] entropy = new byte[GENERATED_BYTES];
    random.nextBytes(entropy);
    return new Seed(Bytes.of(entropy));
  }

  /** Keeps the secret out of logs and error messages. */
  @Override
  public String toString() {
    return "Seed[hidden]";
  }
}

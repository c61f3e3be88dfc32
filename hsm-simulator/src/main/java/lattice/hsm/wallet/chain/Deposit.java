package lattice.hsm.wallet.chain;

import lattice.hsm.board.Prompt;
import lattice.hsm.wallet.keys.Hashes;
import lattice.hsm.wallet.protocol.Fields;

/** A validator's deposit, of which the SDK sends only the signing root. */
public final class Deposit {
  private Deposit() {}

  public static Prompt describe(SigningMessage payload, SigningContext context) {
    Fields.check(payload.message().size() == Hashes.BYTES, "a signing root has 32 bytes");
    return Prompt.titled("Sign a staking deposit")
        .line("Validator", DisplayText.hex(payload.publicKey().toArray()))
        .line("Path", payload.path().toString())
        .line("Scheme", payload.scheme().label())
        .line("Signing root", DisplayText.hex(payload.message().toArray()))
        .warning("the device cannot check that this root is of a deposit")
        .build();
  }
}

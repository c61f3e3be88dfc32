package lattice.hsm.wallet.chain.evm;

import java.math.BigInteger;
import lattice.hsm.board.Prompt;
import lattice.hsm.wallet.chain.SigningContext;
import lattice.hsm.wallet.chain.SigningMessage;
import lattice.hsm.wallet.keys.Hashes;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.ByteReader;

/** An EIP-7702 authorization, by which an account takes on the code of a contract. */
public final class Authorization {
  private static final int MAGIC = 5;

  /** A signature consists of the parity, r and s. */
  private static final int SIGNATURE_ITEMS = 3;

  private Authorization() {}

  public static Prompt describe(SigningMessage payload, SigningContext context) {
    var message = new ByteReader(payload.message().toArray());
    Fields.check(message.u8() == MAGIC, "the payload is not an authorization");
    RlpReader in = RlpReader.of(message.rest());
    Prompt.Builder prompt = new EvmSigner(payload.path(), context).heading("Delegate this account");
    show(in, context, prompt);
    in.end();
    return prompt.warning("the delegate's code gets full control of the account").build();
  }

  /** Shows the authorizations that a transaction carries. */
  static void showSigned(RlpReader list, SigningContext context, Prompt.Builder prompt) {
    Fields.check(list.remaining() > 0, "the transaction has no authorization");
    for (int number = 1; list.remaining() > 0; number++) {
      RlpReader in = list.list();
      show(in, context, prompt.group("Authorization " + number, ""));
      for (int i = 0; i < SIGNATURE_ITEMS; i++) {
        Fields.check(in.bytes().length <= Hashes.BYTES, "an authorization's signature is too long");
      }
      in.end();
    }
  }

  private static void show(RlpReader in, SigningContext context, Prompt.Builder prompt) {
    BigInteger chain = in.number();
    prompt
        .line("Chain", chain.signum() == 0 ? "any (valid on every chain)" : chain.toString())
        .line("Delegate", EvmAddress.show(in.bytes(), context))
        .line("Nonce", in.number().toString());
  }
}

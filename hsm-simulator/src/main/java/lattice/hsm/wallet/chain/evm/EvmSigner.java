package lattice.hsm.wallet.chain.evm;

import lattice.hsm.board.Prompt;
import lattice.hsm.wallet.chain.Context;
import lattice.hsm.wallet.chain.Shown;
import lattice.hsm.wallet.keys.KeyPath;
import lattice.hsm.wallet.keys.Secp256k1Key;
import lattice.hsm.wallet.protocol.Feature;
import lattice.hsm.wallet.protocol.Fields;
import lattice.hsm.wallet.protocol.Outcome;
import lattice.mailbox.bytes.ByteReader;

/** The account that a request wants a signature from. */
record EvmSigner(KeyPath path, Context context) {
  static EvmSigner read(ByteReader in, Context context) {
    KeyPath path = KeyPath.read(in);
    if (path.depth() < KeyPath.MAX_DEPTH) {
      context.require(Feature.SHORT_SIGNER_PATHS);
    }
    return new EvmSigner(path, context);
  }

  /** Starts a prompt by saying who signs. */
  Prompt.Builder heading(String title) {
    String address = EvmAddress.show(EvmAddress.of(context.keys().secp256k1(path)), context);
    return Prompt.titled(title).line("Signer", address).line("Path", path.toString());
  }

  /** Once approved, replies with the signature and the signer's address. */
  Outcome ask(Prompt prompt, byte[] digest) {
    Secp256k1Key key = context.keys().secp256k1(path);
    return new Outcome.Ask(prompt, () -> Fields.join(key.sign(digest), EvmAddress.of(key)));
  }

  /** Asks about a digest that stands for a payload too large to send. */
  Outcome askBlindly(byte[] digest, int statedBytes) {
    return ask(Shown.digest(digest, statedBytes, heading("Sign a hash")), digest);
  }
}

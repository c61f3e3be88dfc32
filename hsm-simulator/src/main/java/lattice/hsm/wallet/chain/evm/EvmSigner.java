package lattice.hsm.wallet.chain.evm;

import lattice.hsm.board.Prompt;
import lattice.hsm.wallet.chain.DisplayText;
import lattice.hsm.wallet.chain.SigningContext;
import lattice.hsm.wallet.keys.KeyPath;
import lattice.hsm.wallet.keys.Secp256k1Key;
import lattice.hsm.wallet.protocol.Feature;
import lattice.hsm.wallet.protocol.Fields;
import lattice.hsm.wallet.protocol.RequestResult;
import lattice.mailbox.bytes.ByteReader;

/** The account that a request wants a signature from. */
record EvmSigner(KeyPath path, SigningContext context) {
  static EvmSigner read(ByteReader in, SigningContext context) {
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
  RequestResult ask(Prompt prompt, byte[] digest) {
    Secp256k1Key key = context.keys().secp256k1(path);
    return new RequestResult.Ask(prompt, () -> Fields.join(key.sign(digest), EvmAddress.of(key)));
  }

  /** Asks to sign only a digest, because the payload was too large to send. */
  RequestResult askBlindly(byte[] digest, int statedBytes) {
    return ask(DisplayText.digest(digest, statedBytes, heading("Sign a hash")), digest);
  }
}

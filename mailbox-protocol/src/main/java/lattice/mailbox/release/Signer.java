package lattice.mailbox.release;

import lattice.mailbox.bytes.Bytes;

/** Whatever makes Ed25519 signatures: a key in a file, or one that never leaves its token. */
public interface Signer {
  PublicKey publicKey();

  Bytes sign(byte[] message);
}

package lattice.hsm.wallet.keys;

import java.util.function.UnaryOperator;
import lattice.mailbox.bytes.Bytes;

/** A curve, and how a message is prepared for it. */
public enum Scheme {
  SECP256K1_KECCAK256("secp256k1, Keccak-256"),
  SECP256K1_SHA256("secp256k1, SHA-256"),
  ED25519("ed25519"),
  BLS_BASIC("BLS12-381, basic"),
  BLS_POSSESSION("BLS12-381, proof of possession");

  /** A public key, and the function from a digest to its signature. */
  public record Signer(Bytes publicKey, UnaryOperator<byte[]> sign) {}

  private final String label;

  Scheme(String label) {
    this.label = label;
  }

  public String label() {
    return label;
  }

  /** What the curve signs: a hash, or the message itself where the scheme hashes on its own. */
  public byte[] digest(byte[] message) {
    return switch (this) {
      case SECP256K1_KECCAK256 -> Hashes.keccak256(message);
      case SECP256K1_SHA256 -> Hashes.sha256(message);
      case ED25519, BLS_BASIC, BLS_POSSESSION -> message;
    };
  }

  public Signer signer(Keyring keys, KeyPath path) {
    return switch (this) {
      case SECP256K1_KECCAK256, SECP256K1_SHA256 -> {
        Secp256k1Key key = keys.secp256k1(path);
        yield new Signer(Bytes.of(key.uncompressed()), key::sign);
      }
      case ED25519 -> {
        Ed25519Key key = keys.ed25519(path);
        yield new Signer(Bytes.of(key.publicKey()), key::sign);
      }
      case BLS_BASIC, BLS_POSSESSION -> {
        BlsKey key = keys.bls(path);
        yield new Signer(
            Bytes.of(key.publicKey()),
            this == BLS_BASIC ? key::signBasic : key::signWithPossession);
      }
    };
  }
}

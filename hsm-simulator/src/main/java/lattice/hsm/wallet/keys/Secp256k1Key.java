package lattice.hsm.wallet.keys;

import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.ByteWriter;
import org.bitcoinj.base.Sha256Hash;
import org.bitcoinj.crypto.DeterministicKey;

/** A BIP-32 key. */
public final class Secp256k1Key {
  /** The room that replies give a DER signature. */
  public static final int SIGNATURE_SLOT_BYTES = 74;

  private final DeterministicKey key;

  Secp256k1Key(DeterministicKey key) {
    this.key = key;
  }

  public byte[] compressed() {
    return key.getPubKeyPoint().getEncoded(true);
  }

  public byte[] uncompressed() {
    return key.getPubKeyPoint().getEncoded(false);
  }

  /** What BIP-32 serializes after the version of an extended public key. */
  public byte[] extended() {
    return new ByteWriter()
        .u8(key.getDepth())
        .u32(key.getParentFingerprint())
        .u32(key.getChildNumber().i())
        .raw(key.getChainCode())
        .raw(compressed())
        .toArray();
  }

  /** Signs by RFC 6979 with low s, and returns DER padded to its slot. */
  public byte[] sign(byte[] digest) {
    return Fields.slot(key.sign(Sha256Hash.wrap(digest)).encodeToDER(), SIGNATURE_SLOT_BYTES);
  }
}

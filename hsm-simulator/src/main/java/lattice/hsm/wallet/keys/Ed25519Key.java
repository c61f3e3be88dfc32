package lattice.hsm.wallet.keys;

import static java.nio.charset.StandardCharsets.US_ASCII;

import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import org.bouncycastle.crypto.digests.SHA512Digest;
import org.bouncycastle.crypto.macs.HMac;
import org.bouncycastle.crypto.params.Ed25519PrivateKeyParameters;
import org.bouncycastle.crypto.params.KeyParameter;
import org.bouncycastle.crypto.signers.Ed25519Signer;

/** A SLIP-10 key. */
public final class Ed25519Key {
  private static final byte[] MASTER_LABEL = "ed25519 seed".getBytes(US_ASCII);
  private static final int SECRET_BYTES = Ed25519PrivateKeyParameters.KEY_SIZE;

  private final Ed25519PrivateKeyParameters secret;

  private Ed25519Key(Ed25519PrivateKeyParameters secret) {
    this.secret = secret;
  }

  static Ed25519Key derive(byte[] seed, KeyPath path) {
    // Each node is the secret, then the chain code.
    byte[] node = hmacSha512(MASTER_LABEL, seed);
    for (int index : path.indices()) {
      Fields.check(KeyPath.isHardened(index), "ed25519 has only hardened children");
      var parent = new ByteReader(node);
      byte[] data = new ByteWriter().u8(0).raw(parent.raw(SECRET_BYTES)).u32(index).toArray();
      node = hmacSha512(parent.rest(), data);
    }
    return new Ed25519Key(new Ed25519PrivateKeyParameters(node, 0));
  }

  public byte[] publicKey() {
    return secret.generatePublicKey().getEncoded();
  }

  public byte[] sign(byte[] message) {
    var signer = new Ed25519Signer();
    signer.init(true, secret);
    signer.update(message, 0, message.length);
    return signer.generateSignature();
  }

  private static byte[] hmacSha512(byte[] key, byte[] data) {
    var mac = new HMac(new SHA512Digest());
    byte[] result = new byte[mac.getMacSize()];
    mac.init(new KeyParameter(key));
    mac.update(data, 0, data.length);
    mac.doFinal(result, 0);
    return result;
  }
}

package lattice.hsm.wallet.keys;

import java.math.BigInteger;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import org.bouncycastle.crypto.bls.BLS12_381BasicScheme;
import org.bouncycastle.crypto.bls.BLS12_381ProofOfPossession;
import org.bouncycastle.crypto.bls.BLS12_381Serialization;
import org.bouncycastle.crypto.digests.SHA256Digest;
import org.bouncycastle.crypto.generators.HKDFBytesGenerator;
import org.bouncycastle.crypto.params.HKDFParameters;
import org.bouncycastle.util.BigIntegers;

/** An EIP-2333 key on BLS12-381, with its public key in G1 and its signatures in G2. */
public final class BlsKey {
  private static final int SECRET_BYTES = 32;
  private static final int LAMPORT_CHUNKS = 255;
  private static final byte[] NO_INFO = {};

  private final BigInteger secret;

  private BlsKey(BigInteger secret) {
    this.secret = secret;
  }

  static BlsKey derive(byte[] seed, KeyPath path) {
    var key = new BlsKey(BLS12_381BasicScheme.keyGen(seed, NO_INFO));
    for (int index : path.indices()) {
      key = new BlsKey(BLS12_381BasicScheme.keyGen(key.lamportPublicKey(index), NO_INFO));
    }
    return key;
  }

  public byte[] publicKey() {
    return BLS12_381Serialization.compressG1(BLS12_381BasicScheme.skToPk(secret));
  }

  /** Signs in the basic ciphersuite, whose name ends in NUL. */
  public byte[] signBasic(byte[] message) {
    return BLS12_381Serialization.compressG2(BLS12_381BasicScheme.sign(secret, message));
  }

  /** Signs in the proof-of-possession ciphersuite, as Ethereum's consensus layer does. */
  public byte[] signWithPossession(byte[] message) {
    return BLS12_381Serialization.compressG2(BLS12_381ProofOfPossession.sign(secret, message));
  }

  byte[] secret() {
    return BigIntegers.asUnsignedByteArray(SECRET_BYTES, secret);
  }

  private byte[] lamportPublicKey(int index) {
    byte[] salt = new ByteWriter().u32(index).toArray();
    byte[] flipped = secret();
    for (int i = 0; i < flipped.length; i++) {
      flipped[i] = (byte) ~flipped[i];
    }
    return Hashes.sha256(Fields.join(hashedChunks(secret(), salt), hashedChunks(flipped, salt)));
  }

  private static byte[] hashedChunks(byte[] material, byte[] salt) {
    var hkdf = new HKDFBytesGenerator(new SHA256Digest());
    hkdf.init(new HKDFParameters(material, salt, NO_INFO));
    byte[] chunks = new byte[LAMPORT_CHUNKS * Hashes.BYTES];
    hkdf.generateBytes(chunks, 0, chunks.length);
    var in = new ByteReader(chunks);
    var out = new ByteWriter();
    while (in.remaining() > 0) {
      out.raw(Hashes.sha256(in.raw(Hashes.BYTES)));
    }
    return out.toArray();
  }
}

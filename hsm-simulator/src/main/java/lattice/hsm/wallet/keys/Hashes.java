package lattice.hsm.wallet.keys;

import org.bouncycastle.crypto.Digest;
import org.bouncycastle.crypto.digests.KeccakDigest;
import org.bouncycastle.crypto.digests.RIPEMD160Digest;
import org.bouncycastle.crypto.digests.SHA256Digest;

/** The hash functions that the chains use. */
public final class Hashes {
  public static final int BYTES = 32;

  private Hashes() {}

  public static byte[] sha256(byte[] data) {
    return hash(new SHA256Digest(), data);
  }

  public static byte[] doubleSha256(byte[] data) {
    return sha256(sha256(data));
  }

  public static byte[] keccak256(byte[] data) {
    return hash(new KeccakDigest(BYTES * Byte.SIZE), data);
  }

  /** Bitcoin's RIPEMD-160 of SHA-256. */
  public static byte[] hash160(byte[] data) {
    return hash(new RIPEMD160Digest(), sha256(data));
  }

  private static byte[] hash(Digest digest, byte[] data) {
    byte[] hash = new byte[digest.getDigestSize()];
    digest.update(data, 0, data.length);
    digest.doFinal(hash, 0);
    return hash;
  }
}

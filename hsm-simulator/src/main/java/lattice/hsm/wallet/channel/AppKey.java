package lattice.hsm.wallet.channel;

import java.math.BigInteger;
import java.util.Arrays;
import java.util.random.RandomGenerator;
import lattice.hsm.wallet.protocol.Fields;
import lattice.hsm.wallet.store.Pairing;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import org.bouncycastle.crypto.agreement.ECDHBasicAgreement;
import org.bouncycastle.crypto.digests.SHA256Digest;
import org.bouncycastle.crypto.ec.CustomNamedCurves;
import org.bouncycastle.crypto.params.ECDomainParameters;
import org.bouncycastle.crypto.params.ECPrivateKeyParameters;
import org.bouncycastle.crypto.params.ECPublicKeyParameters;
import org.bouncycastle.crypto.signers.DSADigestSigner;
import org.bouncycastle.crypto.signers.ECDSASigner;
import org.bouncycastle.math.ec.ECPoint;
import org.bouncycastle.math.ec.FixedPointCombMultiplier;
import org.bouncycastle.util.BigIntegers;

/** The P-256 key by which an app is known. */
public final class AppKey {
  private static final ECDomainParameters P256 =
      new ECDomainParameters(CustomNamedCurves.getByName("secp256r1"));
  private static final int UNCOMPRESSED = 4;
  private static final int SCALAR_BYTES = 32;

  /** With this many extra random bytes, the bias from reducing them to a scalar is negligible. */
  private static final int SURPLUS_BYTES = 16;

  /** A fresh key of the device's, and the secret that the app will compute from it. */
  record Agreement(Bytes ephemeralKey, Bytes secret) {}

  private final ECPublicKeyParameters key;
  private final Bytes encoded;

  /** Checks that the bytes are an uncompressed point on the curve. */
  public AppKey(byte[] encoded) {
    Fields.check(
        encoded.length == Pairing.KEY_BYTES && encoded[0] == UNCOMPRESSED,
        "the app's key is not an uncompressed point");
    try {
      this.key = new ECPublicKeyParameters(P256.getCurve().decodePoint(encoded), P256);
    } catch (IllegalArgumentException e) {
      throw new MalformedException("the app's key is not on P-256");
    }
    this.encoded = Bytes.of(encoded);
  }

  public Bytes encoded() {
    return encoded;
  }

  /** Whether the slot starts with the app's DER signature over the SHA-256 of the message. */
  public boolean signed(byte[] message, byte[] slot) {
    byte[] der = Arrays.copyOf(slot, 2 + Byte.toUnsignedInt(slot[1]));
    var verifier = new DSADigestSigner(new ECDSASigner(), new SHA256Digest());
    verifier.init(false, key);
    verifier.update(message, 0, message.length);
    return verifier.verifySignature(der);
  }

  Agreement agree(RandomGenerator entropy) {
    byte[] random = new byte[SCALAR_BYTES + SURPLUS_BYTES];
    entropy.nextBytes(random);
    BigInteger scalar =
        new BigInteger(1, random).mod(P256.getN().subtract(BigInteger.ONE)).add(BigInteger.ONE);
    ECPoint ephemeral = new FixedPointCombMultiplier().multiply(P256.getG(), scalar);
    var ecdh = new ECDHBasicAgreement();
    ecdh.init(new ECPrivateKeyParameters(scalar, P256));
    byte[] secret = BigIntegers.asUnsignedByteArray(SCALAR_BYTES, ecdh.calculateAgreement(key));
    return new Agreement(Bytes.of(ephemeral.getEncoded(false)), Bytes.of(secret));
  }
}

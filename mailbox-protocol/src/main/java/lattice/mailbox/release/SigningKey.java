package lattice.mailbox.release;

import java.io.IOException;
import java.util.HexFormat;
import java.util.random.RandomGenerator;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import org.bouncycastle.crypto.params.Ed25519PrivateKeyParameters;
import org.bouncycastle.crypto.signers.Ed25519Signer;
import org.bouncycastle.crypto.util.PrivateKeyFactory;

/** A publisher's Ed25519 private key. */
public final class SigningKey implements Signer {
  private static final String PEM_LABEL = "PRIVATE KEY";

  /** PKCS#8 without the public key (RFC 8410), the one form that every OpenSSL reads. */
  private static final byte[] DER_PREFIX =
      HexFormat.of().parseHex("302e020100300506032b657004220420");

  private final Ed25519PrivateKeyParameters key;

  private SigningKey(Ed25519PrivateKeyParameters key) {
    this.key = key;
  }

  public static SigningKey generate(RandomGenerator entropy) {
    byte[] seed = new byte[Ed25519PrivateKeyParameters.KEY_SIZE];
    entropy.nextBytes(seed);
    return new SigningKey(new Ed25519PrivateKeyParameters(seed));
  }

  public static SigningKey fromPem(String text) {
    byte[] der = Pem.read(text, PEM_LABEL).get(0);
    try {
      return new SigningKey((Ed25519PrivateKeyParameters) PrivateKeyFactory.createKey(der));
    } catch (IOException | RuntimeException e) {
      throw new MalformedException("it is not an Ed25519 private key");
    }
  }

  public String toPem() {
    return Pem.write(PEM_LABEL, new ByteWriter().raw(DER_PREFIX).raw(key.getEncoded()).toArray());
  }

  @Override
  public PublicKey publicKey() {
    return new PublicKey(Bytes.of(key.generatePublicKey().getEncoded()));
  }

  @Override
  public Bytes sign(byte[] message) {
    var signer = new Ed25519Signer();
    signer.init(true, key);
    signer.update(message, 0, message.length);
    return Bytes.of(signer.generateSignature());
  }
}

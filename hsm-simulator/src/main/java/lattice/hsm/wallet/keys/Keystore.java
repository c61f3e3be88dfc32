package lattice.hsm.wallet.keys;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.text.Normalizer;
import java.util.regex.Pattern;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.Bytes;
import org.bouncycastle.crypto.StreamCipher;
import org.bouncycastle.crypto.digests.SHA256Digest;
import org.bouncycastle.crypto.engines.AESEngine;
import org.bouncycastle.crypto.generators.PKCS5S2ParametersGenerator;
import org.bouncycastle.crypto.modes.SICBlockCipher;
import org.bouncycastle.crypto.params.KeyParameter;
import org.bouncycastle.crypto.params.ParametersWithIV;

/** A BLS secret key that is encrypted with a password, as in EIP-2335 with PBKDF2. */
public record Keystore(Bytes ciphertext, Bytes checksum) {
  public static final int SALT_BYTES = 32;
  public static final int IV_BYTES = 16;

  private static final int HALF_KEY_BYTES = 16;
  private static final Pattern CONTROL_CODES = Pattern.compile("\\p{Cc}");

  public static Keystore seal(BlsKey key, String password, int iterations, byte[] salt, byte[] iv) {
    return seal(key.secret(), password, iterations, salt, iv);
  }

  static Keystore seal(byte[] secret, String password, int iterations, byte[] salt, byte[] iv) {
    String normalized = Normalizer.normalize(password, Normalizer.Form.NFKD);
    var pbkdf2 = new PKCS5S2ParametersGenerator(new SHA256Digest());
    pbkdf2.init(CONTROL_CODES.matcher(normalized).replaceAll("").getBytes(UTF_8), salt, iterations);
    var derived = (KeyParameter) pbkdf2.generateDerivedParameters(2 * HALF_KEY_BYTES * Byte.SIZE);
    var halves = new ByteReader(derived.getKey());

    StreamCipher aes = SICBlockCipher.newInstance(AESEngine.newInstance());
    aes.init(true, new ParametersWithIV(new KeyParameter(halves.raw(HALF_KEY_BYTES)), iv));
    byte[] ciphertext = new byte[secret.length];
    aes.processBytes(secret, 0, secret.length, ciphertext, 0);
    byte[] checksum = Hashes.sha256(Fields.join(halves.rest(), ciphertext));
    return new Keystore(Bytes.of(ciphertext), Bytes.of(checksum));
  }
}

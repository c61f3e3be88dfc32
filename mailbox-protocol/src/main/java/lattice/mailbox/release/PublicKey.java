package lattice.mailbox.release;

import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import org.bouncycastle.math.ec.rfc8032.Ed25519;

/** An Ed25519 public key: its 32 bytes. */
public record PublicKey(Bytes raw) {
  public static final int BYTES = 32;

  static final String UNUSABLE = "32 bytes that are no valid Ed25519 curve point";

  private static final int BRIEF_CHARACTERS = 8;
  private static final String PEM_LABEL = "PUBLIC KEY";

  /** DER allows one SubjectPublicKeyInfo for such a key: this, then the key (RFC 8410). */
  private static final byte[] DER_PREFIX = HexFormat.of().parseHex("302a300506032b6570032100");

  public static List<PublicKey> fromPem(String text) {
    List<PublicKey> keys = Pem.read(text, PEM_LABEL).stream().map(PublicKey::fromDer).toList();
    for (PublicKey key : keys) {
      if (!key.isUsable()) {
        throw new MalformedException("it holds " + UNUSABLE);
      }
    }
    return keys;
  }

  /**
   * Reads the one line between a PEM file's markers. It takes any 32 bytes: what is stored must
   * open.
   */
  public static PublicKey fromBase64(String text) {
    return fromDer(Envelope.decodeBase64(text));
  }

  public String toPem() {
    return Pem.write(PEM_LABEL, toDer());
  }

  public String toBase64() {
    return Envelope.encodeBase64(toDer());
  }

  /** The end of its line in a PEM file, by which people can tell keys apart. */
  public String brief() {
    String line = toBase64();
    return line.substring(line.length() - BRIEF_CHARACTERS);
  }

  /** Whether some private key has this public key: a canonical point of the curve's prime order. */
  boolean isUsable() {
    return Ed25519.validatePublicKeyFull(raw.toArray(), 0);
  }

  public boolean signed(byte[] message, Bytes signature) {
    return signature.size() == Ed25519.SIGNATURE_SIZE
        && Ed25519.verify(signature.toArray(), 0, raw.toArray(), 0, message, 0, message.length);
  }

  private static PublicKey fromDer(byte[] der) {
    if (der.length != DER_PREFIX.length + BYTES
        || Arrays.mismatch(der, DER_PREFIX) != DER_PREFIX.length) {
      throw new MalformedException("it is not an Ed25519 public key");
    }
    return new PublicKey(Bytes.of(der, DER_PREFIX.length, BYTES));
  }

  private byte[] toDer() {
    return new ByteWriter().raw(DER_PREFIX).raw(raw.toArray()).toArray();
  }
}

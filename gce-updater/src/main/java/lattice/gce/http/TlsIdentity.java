package lattice.gce.http;

import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.cert.X509Certificate;
import java.security.interfaces.RSAKey;
import java.security.spec.InvalidKeySpecException;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.cli.KeyFile;
import lattice.mailbox.cli.Renewable;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Pem;
import org.bouncycastle.asn1.ASN1Primitive;
import org.bouncycastle.asn1.pkcs.PrivateKeyInfo;
import org.bouncycastle.asn1.x509.SubjectPublicKeyInfo;

/** A certificate chain and its key, for either end of TLS. It prints without the key. */
public record TlsIdentity(List<X509Certificate> chain, PrivateKey key) {
  private static final Map<String, String> SIGNATURE_OF_KEY =
      Map.of("EC", "SHA256withECDSA", "EdDSA", "EdDSA", "DSA", "SHA256withDSA");

  /** From PEM files, which may be one and the same. {@code keyRole} names the key in a refusal. */
  public static Supplier<TlsIdentity> renewable(
      Path certificateFile, Path keyFile, String keyRole, Consumer<String> warnings) {
    return Renewable.of(
        List.of(certificateFile, keyFile), () -> read(certificateFile, keyFile, keyRole), warnings);
  }

  @Override
  public String toString() {
    X509Certificate own = chain.get(0);
    return own.getSubjectX500Principal() + ", issued by " + own.getIssuerX500Principal();
  }

  private static TlsIdentity read(Path certificateFile, Path keyFile, String keyRole) {
    List<X509Certificate> chain =
        KeyFile.CERTIFICATES.read(certificateFile, "the certificate", Tls::certificates);
    PublicKey certified = chain.get(0).getPublicKey();
    byte[] der = KeyFile.TLS_KEY.read(keyFile, keyRole, text -> pkcs8(text, certified));
    String whatFails = "cannot use " + keyFile + " with " + certificateFile;
    try {
      PrivateKey key =
          KeyFactory.getInstance(certified.getAlgorithm())
              .generatePrivate(new PKCS8EncodedKeySpec(der));
      if (isPair(key, certified)) {
        return new TlsIdentity(chain, key);
      }
    } catch (InvalidKeySpecException e) {
      // It is a key of another algorithm.
    } catch (GeneralSecurityException e) {
      throw Kind.USAGE.because(whatFails, e);
    }
    throw Kind.USAGE.because(whatFails + ": it is not the key of the first certificate there");
  }

  /** OpenSSL's traditional forms are what PKCS#8 wraps, less the name of the algorithm. */
  private static byte[] pkcs8(String pem, PublicKey certified) {
    for (String label : List.of("RSA PRIVATE KEY", "EC PRIVATE KEY")) {
      if (pem.contains("-----BEGIN " + label)) {
        byte[] bare = Pem.read(pem, label).get(0);
        var algorithm = SubjectPublicKeyInfo.getInstance(certified.getEncoded()).getAlgorithm();
        try {
          return new PrivateKeyInfo(algorithm, ASN1Primitive.fromByteArray(bare)).getEncoded();
        } catch (IOException | RuntimeException e) {
          throw new MalformedException("its " + label + " is damaged");
        }
      }
    }
    return Pem.read(pem, "PRIVATE KEY").get(0);
  }

  /** The JDK would take the key of another certificate, and then fail every handshake. */
  private static boolean isPair(PrivateKey key, PublicKey certified)
      throws GeneralSecurityException {
    if (key instanceof RSAKey own && certified instanceof RSAKey other) {
      return own.getModulus().equals(other.getModulus());
    }
    Signature signature =
        Signature.getInstance(
            SIGNATURE_OF_KEY.getOrDefault(key.getAlgorithm(), key.getAlgorithm()));
    signature.initSign(key);
    signature.update(certified.getEncoded());
    byte[] proof = signature.sign();
    signature.initVerify(certified);
    signature.update(certified.getEncoded());
    return signature.verify(proof);
  }
}

package lattice.tools.catalog;

import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.InvalidKeyException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.List;
import java.util.Map;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import lattice.gce.http.Tls;
import lattice.mailbox.cli.KeyFile;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Pem;

/** A TLS server's certificate chain and key, from PEM files. */
public final class ServerIdentity {
  private static final Map<String, String> SIGNATURE_OF_KEY =
      Map.of("RSA", "SHA256withRSA", "EC", "SHA256withECDSA", "EdDSA", "EdDSA");

  private ServerIdentity() {}

  public static SSLContext of(KeyStore store, char[] password) throws GeneralSecurityException {
    var managers = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
    managers.init(store, password);
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(managers.getKeyManagers(), null, null);
    return context;
  }

  static SSLContext load(Path certificateFile, Path keyFile) {
    List<X509Certificate> chain =
        KeyFile.CERTIFICATES.read(certificateFile, "the certificate", Tls::certificates);
    byte[] der =
        KeyFile.TLS_KEY.read(keyFile, "the TLS key", text -> Pem.read(text, "PRIVATE KEY").get(0));
    char[] noPassword = {};
    try {
      PrivateKey key =
          KeyFactory.getInstance(chain.get(0).getPublicKey().getAlgorithm())
              .generatePrivate(new PKCS8EncodedKeySpec(der));
      checkPair(key, chain.get(0).getPublicKey());
      KeyStore store = KeyStore.getInstance("PKCS12");
      store.load(null, null);
      store.setKeyEntry("server", key, noPassword, chain.toArray(X509Certificate[]::new));
      return of(store, noPassword);
    } catch (GeneralSecurityException | IOException e) {
      throw Kind.USAGE.because("cannot use " + keyFile + " with " + certificateFile, e);
    }
  }

  /** The JDK would start with a key of another certificate, and then fail every handshake. */
  private static void checkPair(PrivateKey key, PublicKey certified)
      throws GeneralSecurityException {
    String algorithm = SIGNATURE_OF_KEY.get(key.getAlgorithm());
    if (algorithm == null) {
      return;
    }
    Signature signature = Signature.getInstance(algorithm);
    signature.initSign(key);
    signature.update(certified.getEncoded());
    byte[] proof = signature.sign();
    signature.initVerify(certified);
    signature.update(certified.getEncoded());
    if (!signature.verify(proof)) {
      throw new InvalidKeyException("it is not the key of the first certificate there");
    }
  }
}

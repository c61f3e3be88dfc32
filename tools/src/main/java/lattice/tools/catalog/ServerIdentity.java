package lattice.tools.catalog;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.X509Certificate;
import java.util.Optional;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManager;
import lattice.gce.http.Tls;
import lattice.gce.http.TlsIdentity;
import lattice.mailbox.host.Failure.Kind;
import org.jspecify.annotations.Nullable;

/** Makes the context of a TLS server. */
public final class ServerIdentity {
  private ServerIdentity() {}

  public static SSLContext of(KeyStore store, char[] password) throws GeneralSecurityException {
    return of(store, password, null);
  }

  static SSLContext of(TlsIdentity own, Optional<Tls> clients) {
    char[] noPassword = {};
    try {
      KeyStore store = KeyStore.getInstance("PKCS12");
      store.load(null, null);
      store.setKeyEntry(
          "server", own.key(), noPassword, own.chain().toArray(X509Certificate[]::new));
      return of(
          store,
          noPassword,
          clients.map(tls -> new TrustManager[] {tls.trustManager()}).orElse(null));
    } catch (GeneralSecurityException | IOException e) {
      throw Kind.USAGE.because("cannot serve with the certificate " + own, e);
    }
  }

  private static SSLContext of(KeyStore store, char[] password, TrustManager @Nullable [] trust)
      throws GeneralSecurityException {
    var managers = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
    managers.init(store, password);
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(managers.getKeyManagers(), trust, null);
    return context;
  }
}

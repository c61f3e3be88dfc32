package lattice.tools.catalog;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.SecureRandom;
import java.security.cert.X509Certificate;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import javax.net.ssl.KeyManager;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLContextSpi;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLServerSocketFactory;
import javax.net.ssl.SSLSessionContext;
import javax.net.ssl.SSLSocketFactory;
import javax.net.ssl.TrustManager;
import lattice.gce.http.Tls;
import lattice.gce.http.TlsIdentity;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import org.jspecify.annotations.Nullable;

/** Creates the {@link SSLContext} of a TLS server. */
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

  /**
   * Gives each connection the current certificate and client CAs. The JDK's server keeps one
   * context for its lifetime, so this one delegates. A renewal creates a new delegate, so that no
   * earlier TLS session can be resumed.
   */
  static final class RenewingContext extends SSLContextSpi {
    private record Certificates(TlsIdentity own, Optional<Tls> clients) {}

    private final Supplier<Certificates> certificates;
    private final Consumer<String> warnings;
    private Certificates seen;
    private SSLContext context;

    private RenewingContext(Supplier<Certificates> certificates, Consumer<String> warnings) {
      this.certificates = certificates;
      this.warnings = warnings;
      seen = certificates.get();
      context = ServerIdentity.of(seen.own(), seen.clients());
    }

    /** With {@code clients}, a handshake needs a certificate from one of those CAs. */
    static SSLContext of(
        Supplier<TlsIdentity> own, Optional<Supplier<Tls>> clients, Consumer<String> warnings) {
      var renewing =
          new RenewingContext(
              () -> new Certificates(own.get(), clients.map(Supplier::get)), warnings);
      return new SSLContext(renewing, renewing.current().getProvider(), "TLS") {};
    }

    private synchronized SSLContext current() {
      Certificates latest = certificates.get();
      if (!latest.equals(seen)) {
        seen = latest;
        try {
          context = ServerIdentity.of(latest.own(), latest.clients());
        } catch (Failure e) {
          warnings.accept(e.getMessage() + "; going on with what was read before");
        }
      }
      return context;
    }

    @Override
    protected synchronized SSLParameters engineGetDefaultSSLParameters() {
      SSLParameters parameters = context.getDefaultSSLParameters();
      parameters.setNeedClientAuth(seen.clients().isPresent());
      return parameters;
    }

    @Override
    protected SSLEngine engineCreateSSLEngine() {
      return current().createSSLEngine();
    }

    @Override
    protected SSLEngine engineCreateSSLEngine(String host, int port) {
      return current().createSSLEngine(host, port);
    }

    @Override
    protected SSLSocketFactory engineGetSocketFactory() {
      return current().getSocketFactory();
    }

    @Override
    protected SSLServerSocketFactory engineGetServerSocketFactory() {
      return current().getServerSocketFactory();
    }

    @Override
    protected SSLSessionContext engineGetServerSessionContext() {
      return current().getServerSessionContext();
    }

    @Override
    protected SSLSessionContext engineGetClientSessionContext() {
      return current().getClientSessionContext();
    }

    @Override
    protected void engineInit(KeyManager[] keys, TrustManager[] trust, SecureRandom random) {
      throw new UnsupportedOperationException("it takes its keys from files");
    }
  }
}

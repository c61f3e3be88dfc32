package lattice.gce.http;

import java.net.Socket;
import java.security.Principal;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Optional;
import javax.net.ssl.SSLSession;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.X509ExtendedKeyManager;
import okhttp3.HttpUrl;
import org.jspecify.annotations.Nullable;

/**
 * Answers a server that asks for a certificate, and remembers who asked: under TLS 1.3 a refusal
 * comes after the handshake, and often as no more than a closed connection.
 */
final class ClientCertificate extends X509ExtendedKeyManager {
  private static final String ALIAS = "device";

  private final Optional<TlsIdentity> identity;
  private volatile String lastAsker = "";

  ClientCertificate(Optional<TlsIdentity> identity) {
    this.identity = identity;
  }

  boolean wasAskedBy(HttpUrl url) {
    return lastAsker.equals(url.host() + ":" + url.port());
  }

  /** Describes what a server that asked for a certificate was given. */
  String answer(boolean isCatalogOrigin) {
    if (identity.isEmpty()) {
      return isCatalogOrigin
          ? "it asks for a client certificate, and there is no --client-cert"
          : "it asks for a client certificate, and credentials go to the catalog's origin alone";
    }
    return Tls.untimely(identity.get().chain())
        .map(dates -> "the client certificate has expired or is not valid yet: it is " + dates)
        .orElse("check that it accepts the client certificate " + identity.get())
        .concat("; see --client-cert");
  }

  /** The server's list of issuers is ignored: it may name only a root, or be out of date. */
  @Override
  public @Nullable String chooseClientAlias(String[] keyTypes, Principal[] issuers, Socket socket) {
    SSLSession session = ((SSLSocket) socket).getHandshakeSession();
    lastAsker = session.getPeerHost() + ":" + session.getPeerPort();
    return identity.filter(own -> List.of(keyTypes).contains(own.key().getAlgorithm())).isPresent()
        ? ALIAS
        : null;
  }

  @Override
  public X509Certificate[] getCertificateChain(String alias) {
    return identity.orElseThrow().chain().toArray(X509Certificate[]::new);
  }

  @Override
  public PrivateKey getPrivateKey(String alias) {
    return identity.orElseThrow().key();
  }

  @Override
  public String[] getClientAliases(String keyType, Principal[] issuers) {
    return identity.stream().map(own -> ALIAS).toArray(String[]::new);
  }

  @Override
  public String[] getServerAliases(String keyType, Principal[] issuers) {
    return new String[0];
  }

  @Override
  public @Nullable String chooseServerAlias(String keyType, Principal[] issuers, Socket socket) {
    return null;
  }
}

package lattice.gce.http;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocketFactory;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509TrustManager;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.cli.KeyFile;
import lattice.mailbox.cli.Renewable;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Pem;

/** Whose certificates count: these authorities', or the system's if there are none. */
public record Tls(List<X509Certificate> authorities) {
  public static Supplier<Tls> trusting(Optional<Path> caFile, Consumer<String> warnings) {
    return Renewable.of(
        caFile.stream().toList(),
        () ->
            new Tls(
                caFile
                    .map(file -> KeyFile.CERTIFICATES.read(file, "the CA file", Tls::certificates))
                    .orElse(List.of())),
        warnings);
  }

  public static List<X509Certificate> certificates(String pem) {
    if (pem.lastIndexOf("-----BEGIN CERTIFICATE") > pem.lastIndexOf("-----END CERTIFICATE-----")) {
      throw new MalformedException("its last CERTIFICATE is cut short");
    }
    try {
      List<X509Certificate> certificates = new ArrayList<>();
      for (byte[] der : Pem.read(pem, "CERTIFICATE")) {
        certificates.add(
            (X509Certificate)
                CertificateFactory.getInstance("X.509")
                    .generateCertificate(new ByteArrayInputStream(der)));
      }
      return certificates;
    } catch (CertificateException e) {
      throw new MalformedException("it holds a damaged certificate");
    }
  }

  /** The dates of the first certificate that is not valid now, beside the clock's. */
  static Optional<String> untimely(List<X509Certificate> chain) {
    Instant now = Instant.now().truncatedTo(ChronoUnit.SECONDS);
    for (X509Certificate certificate : chain) {
      Instant from = certificate.getNotBefore().toInstant();
      Instant to = certificate.getNotAfter().toInstant();
      if (now.isBefore(from) || now.isAfter(to)) {
        return Optional.of(
            "valid from %s to %s, and this device's clock says %s".formatted(from, to, now));
      }
    }
    return Optional.empty();
  }

  /** Its sockets present this certificate to a server that asks for one. */
  public SSLSocketFactory socketFactory(Optional<TlsIdentity> identity) {
    return socketFactory(new ClientCertificate(identity));
  }

  SSLSocketFactory socketFactory(ClientCertificate own) {
    try {
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(new KeyManager[] {own}, new TrustManager[] {trustManager()}, null);
      return context.getSocketFactory();
    } catch (GeneralSecurityException e) {
      throw Kind.USAGE.because("cannot start TLS", e);
    }
  }

  public X509TrustManager trustManager() {
    try {
      KeyStore store = KeyStore.getInstance(KeyStore.getDefaultType());
      store.load(null, null);
      for (X509Certificate authority : authorities) {
        store.setCertificateEntry("authority " + store.size(), authority);
      }
      var factory = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      factory.init(authorities.isEmpty() ? null : store);
      return new Explaining((X509TrustManager) factory.getTrustManagers()[0]);
    } catch (GeneralSecurityException | IOException e) {
      throw Kind.USAGE.because("cannot start TLS", e);
    }
  }

  /** The platform's own checks, with a refusal in words that point to the cause. */
  private record Explaining(X509TrustManager platform) implements X509TrustManager {
    @Override
    public void checkServerTrusted(X509Certificate[] chain, String authType)
        throws CertificateException {
      if (platform.getAcceptedIssuers().length == 0) {
        throw new CertificateException(
            "this Java has no CA certificates; install ca-certificates-java, or see --ca-cert");
      }
      try {
        platform.checkServerTrusted(chain, authType);
      } catch (CertificateException refusal) {
        throw new CertificateException(explain(chain), refusal);
      }
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String authType)
        throws CertificateException {
      platform.checkClientTrusted(chain, authType);
    }

    @Override
    public X509Certificate[] getAcceptedIssuers() {
      return platform.getAcceptedIssuers();
    }

    private static String explain(X509Certificate[] chain) {
      Optional<String> dates = untimely(List.of(chain));
      if (dates.isPresent()) {
        return "its certificate is " + dates.get();
      }
      X509Certificate last = chain[chain.length - 1];
      boolean isAlone =
          chain.length == 1
              && !last.getIssuerX500Principal().equals(last.getSubjectX500Principal());
      return "no trusted CA vouches for its certificate, issued by %s%s; see --ca-cert"
          .formatted(
              last.getIssuerX500Principal(), isAlone ? " and sent with no intermediate one" : "");
    }
  }
}

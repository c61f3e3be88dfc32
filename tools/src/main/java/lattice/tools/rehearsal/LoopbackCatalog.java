package lattice.tools.rehearsal;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import javax.net.ssl.SSLContext;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Pem;
import lattice.mailbox.transport.HostAndPort;
import lattice.mailbox.web.WebServer;
import lattice.tools.catalog.CatalogHandler;
import lattice.tools.catalog.ServerIdentity;
import lattice.tools.process.Workbench;

/** A release folder, served by this process to the programs of a workbench. */
public final class LoopbackCatalog implements AutoCloseable {
  static final String CA_FILE = "ca.pem";

  private static final Duration KEYTOOL_LIMIT = Duration.ofMinutes(1);
  private static final String STORE_PASSWORD = "loopback";

  private final WebServer server;
  private final boolean isHttps;

  private LoopbackCatalog(Path releases, Optional<SSLContext> tls) {
    isHttps = tls.isPresent();
    server = new WebServer(HostAndPort.parse("0"), tls, 1);
    server.start(new CatalogHandler(releases, Optional.empty(), Optional.empty(), warning -> {}));
  }

  public static LoopbackCatalog http(Path releases) {
    return new LoopbackCatalog(releases, Optional.empty());
  }

  /** Leaves a new self-signed certificate in the workbench's folder. */
  public static LoopbackCatalog https(Workbench bench, Path releases) throws IOException {
    try {
      return new LoopbackCatalog(releases, Optional.of(selfSigned(bench)));
    } catch (GeneralSecurityException e) {
      throw Kind.INTERNAL.because("cannot make a certificate", e);
    }
  }

  /** The options that make an updater use this catalog. */
  public List<String> options() {
    String url = server.url() + CatalogHandler.UPDATE_PATH;
    return isHttps ? List.of("--catalog", url, "--ca-cert", CA_FILE) : List.of("--catalog", url);
  }

  @Override
  public void close() {
    server.close();
  }

  private static SSLContext selfSigned(Workbench bench)
      throws IOException, GeneralSecurityException {
    bench
        .start(
            Path.of(System.getProperty("java.home"), "bin", "keytool").toString(),
            "-J-XX:TieredStopAtLevel=1",
            "-genkeypair",
            "-keyalg",
            "EC",
            "-dname",
            "CN=loopback",
            "-ext",
            "san=ip:127.0.0.1",
            "-keystore",
            "tls.p12",
            "-storepass",
            STORE_PASSWORD)
        .awaitExit(KEYTOOL_LIMIT);
    KeyStore store =
        KeyStore.getInstance(
            bench.folder().resolve("tls.p12").toFile(), STORE_PASSWORD.toCharArray());
    Files.writeString(
        bench.folder().resolve(CA_FILE),
        Pem.write("CERTIFICATE", store.getCertificate("mykey").getEncoded()));
    return ServerIdentity.of(store, STORE_PASSWORD.toCharArray());
  }
}

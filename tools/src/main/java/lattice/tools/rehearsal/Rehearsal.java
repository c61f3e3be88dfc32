package lattice.tools.rehearsal;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.time.Duration;
import java.util.Optional;
import javax.net.ssl.SSLContext;
import lattice.gce.catalog.FolderCatalog;
import lattice.gce.state.Disk;
import lattice.mailbox.cli.Signals;
import lattice.mailbox.host.Installation;
import lattice.mailbox.release.Pem;
import lattice.mailbox.transport.HostAndPort;
import lattice.mailbox.web.WebServer;
import lattice.tools.catalog.CatalogHandler;
import lattice.tools.catalog.ServerIdentity;
import lattice.tools.process.Child;
import lattice.tools.process.Workbench;

/** Runs a real update over HTTPS on loopback, and has each program archive the classes it used. */
public final class Rehearsal {
  private static final Duration LIMIT = Duration.ofMinutes(2);
  private static final String STORE_PASSWORD = "rehearsal";

  private final Workbench bench;
  private final Path archives;

  private Rehearsal(Workbench bench, Path archives) {
    this.bench = bench;
    this.archives = archives;
  }

  /** The one argument is the folder for the archives. */
  public static void main(String[] args) throws IOException, GeneralSecurityException {
    Path archives = Path.of(args[0]);
    var bench =
        new Workbench(
            Files.createTempDirectory(archives, "scratch"), Installation.root().resolve("bin"));
    Signals.closeAtExit(bench);
    bench.setVariable("LATTICE_NO_CDS", "1");
    bench.setVariable("no_proxy", "*");
    new Rehearsal(bench, archives).run();
  }

  private void run() throws IOException, GeneralSecurityException {
    Child simulator = start("hsm-simulator");
    Child updater;
    try (var catalog = new WebServer(HostAndPort.parse("0"), Optional.of(selfSigned()), 1)) {
      catalog.start(
          new CatalogHandler(
              FolderCatalog.samples(), Optional.empty(), Optional.empty(), warning -> {}));
      updater =
          start(
              "gce-updater",
              "--catalog",
              catalog.url() + CatalogHandler.UPDATE_PATH,
              "--ca-cert",
              "ca.pem",
              "--wait",
              "1m");
      updater.await("Up to date", LIMIT);
    }
    keep(updater, "gce-updater");
    Child tools = start("lattice-tools", "hsm", "push", "ca.pem", "--version", "1.0.0");
    tools.await("Updated", LIMIT);
    simulator.process().toHandle().destroy();
    keep(tools, "lattice-tools");
    keep(simulator, "hsm-simulator");
  }

  /** The archive's name is relative, since the variable is split at spaces. */
  private Child start(String... command) throws IOException {
    bench.setVariable("LATTICE_JAVA_OPTS", "-XX:ArchiveClassesAtExit=" + command[0] + ".jsa");
    return bench.start(command);
  }

  private void keep(Child child, String program) throws IOException {
    Path archive = bench.folder().resolve(program + ".jsa");
    if (child.awaitExit(LIMIT).isPresent()) {
      Disk.REAL.sync(archive);
      Disk.REAL.move(archive, archives.resolve(archive.getFileName()));
    }
  }

  private SSLContext selfSigned() throws IOException, GeneralSecurityException {
    String keytool = Path.of(System.getProperty("java.home"), "bin", "keytool").toString();
    bench
        .start(
            keytool,
            "-J-XX:TieredStopAtLevel=1",
            "-genkeypair",
            "-keyalg",
            "EC",
            "-dname",
            "CN=rehearsal",
            "-ext",
            "san=ip:127.0.0.1",
            "-keystore",
            "tls.p12",
            "-storepass",
            STORE_PASSWORD)
        .awaitExit(LIMIT);
    KeyStore store =
        KeyStore.getInstance(
            bench.folder().resolve("tls.p12").toFile(), STORE_PASSWORD.toCharArray());
    Files.writeString(
        bench.folder().resolve("ca.pem"),
        Pem.write("CERTIFICATE", store.getCertificate("mykey").getEncoded()));
    return ServerIdentity.of(store, STORE_PASSWORD.toCharArray());
  }
}

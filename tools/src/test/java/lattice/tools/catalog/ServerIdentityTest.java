package lattice.tools.catalog;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import okhttp3.tls.HeldCertificate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ServerIdentityTest {
  @Test
  void refusesTheKeyOfAnotherCertificate(@TempDir Path folder) throws IOException {
    HeldCertificate own = new HeldCertificate.Builder().build();
    HeldCertificate other = new HeldCertificate.Builder().build();
    Path certificate = Files.writeString(folder.resolve("cert.pem"), own.certificatePem());
    Path key = Files.writeString(folder.resolve("key.pem"), own.privateKeyPkcs8Pem());
    assertThat(ServerIdentity.load(certificate, key).getProtocol()).isEqualTo("TLS");

    Files.writeString(key, other.privateKeyPkcs8Pem());

    assertThatThrownBy(() -> ServerIdentity.load(certificate, key))
        .hasMessageEndingWith("it is not the key of the first certificate there");
  }
}

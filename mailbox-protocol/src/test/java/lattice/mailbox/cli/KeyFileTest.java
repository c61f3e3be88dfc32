package lattice.mailbox.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.Pem;
import lattice.mailbox.release.PublicKey;
import lattice.mailbox.release.SigningKey;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** OpenSSL makes the files, and runs the commands that the refusals suggest. */
class KeyFileTest {
  @TempDir static Path folder;

  @BeforeAll
  static void makeFiles() throws Exception {
    assumeTrue(shell("openssl version | grep -q '^OpenSSL [3-9]'") == 0, "needs OpenSSL 3");
    String script =
        """
        set -e
        openssl genpkey -algorithm ed25519 -out ed.key
        openssl pkey -in ed.key -pubout -out ed.pub
        openssl pkey -in ed.key -pubout -outform DER -out "it's public.der"
        openssl pkey -in ed.key -outform DER -out key.der
        openssl pkey -in ed.key -aes256 -passout pass:word -out locked.key
        openssl pkcs8 -topk8 -in ed.key -passout pass:word -outform DER -out locked.der
        openssl req -x509 -key ed.key -subj /CN=a -out ed.crt
        openssl x509 -in ed.crt -outform DER -out crt.der
        openssl x509 -in ed.crt -addtrust serverAuth -out trusted.crt
        openssl pkcs12 -export -in ed.crt -inkey ed.key -passout pass:word -out ed.p12
        openssl ecparam -name prime256v1 -genkey -out ec.key
        openssl pkey -in ec.key -pubout -out ec.pub
        openssl pkey -in ec.key -outform DER -out ec.der
        openssl ec -in ec.key -aes256 -passout pass:word -out ec-locked.key
        openssl genrsa -out rsa.key 1024
        openssl rsa -in rsa.key -traditional -out rsa-old.key
        openssl rsa -in rsa.key -traditional -outform DER -out rsa.der
        openssl genpkey -algorithm x25519 -out x.key
        echo 'ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIBm/RAlphM3+hUG6wWfcO5bIUIaqMLa2ywxcOK1wMWbh' > id.pub
        printf -- '-----%s OPENSSH PRIVATE KEY-----\\nb3BlbnNzaC1rZXktdjEA\\n' BEGIN END > id
        head -n 2 ed.pub > cut.pub
        : > empty
        """;
    assertThat(shell(script)).isZero();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "PUBLIC_KEY | it's public.der | a public key (Ed25519) in DER | ed.pub",
        "PUBLIC_KEY | ed.key | a private key (Ed25519) in PEM | ed.pub",
        "PUBLIC_KEY | key.der | a private key (Ed25519) in DER | ed.pub",
        "PUBLIC_KEY | locked.key | encrypted | ed.pub",
        "PUBLIC_KEY | ed.crt | a certificate (Ed25519) in PEM | ed.pub",
        "PUBLIC_KEY | crt.der | a certificate (Ed25519) in DER | ed.pub",
        "PUBLIC_KEY | ed.p12 | PKCS#12 | ed.pub",
        "SIGNING_KEY | key.der | in DER | ed.key",
        "SIGNING_KEY | locked.key | encrypted | ed.key",
        "SIGNING_KEY | locked.der | encrypted | ed.key",
        "SIGNING_KEY | ed.p12 | PKCS#12 | ed.key",
        "TLS_KEY | rsa-old.key | (RSA) in OpenSSL's own PEM | rsa.key",
        "TLS_KEY | rsa.der | (RSA) in DER | rsa.key",
        "CERTIFICATES | crt.der | in DER | ed.crt",
        "CERTIFICATES | trusted.crt | OpenSSL's own PEM | ed.crt",
        "CERTIFICATES | ed.p12 | PKCS#12 | ed.crt"
      })
  void theSuggestedCommandGivesTheRightFile(KeyFile need, String name, String words, String right)
      throws Exception {
    Failure refusal = catchThrowableOfType(Failure.class, () -> read(need, name));
    assertThat(refusal.kind().exitCode()).isEqualTo(2);
    assertThat(refusal).hasMessageContaining(words);

    String command = refusal.getMessage().replaceFirst(".*convert it with: ", "");
    assertThat(shell(command.replaceFirst(" -in ", " -passin pass:word -in "))).isZero();

    assertThat(read(need, name + (need == KeyFile.PUBLIC_KEY ? ".pub" : ".pem")))
        .isEqualTo(read(need, right));
  }

  @ParameterizedTest
  @CsvSource({
    "PUBLIC_KEY, ec.pub, P-256, lattice-tools keygen",
    "PUBLIC_KEY, id.pub, OpenSSH, lattice-tools keygen",
    "PUBLIC_KEY, cut.pub, cut short, lattice-tools keygen",
    "PUBLIC_KEY, empty, no PEM block, lattice-tools keygen",
    "SIGNING_KEY, id, OpenSSH, lattice-tools keygen",
    "SIGNING_KEY, ec.key, P-256, lattice-tools keygen",
    "SIGNING_KEY, ec.der, P-256, lattice-tools keygen",
    "SIGNING_KEY, ec-locked.key, encrypted (EC), lattice-tools keygen",
    "SIGNING_KEY, rsa.key, RSA, lattice-tools keygen",
    "SIGNING_KEY, x.key, X25519, lattice-tools keygen",
    "SIGNING_KEY, ed.pub, a public key, give the private key",
    "CERTIFICATES, rsa.key, a private key, give the certificate"
  })
  void namesWhatNoConversionMends(KeyFile need, String name, String words, String advice) {
    assertThatThrownBy(() -> read(need, name)).hasMessageContainingAll(words, advice);
  }

  @Test
  void readsAKeyThatLostItsLineEndsOrHasANoteInACodePage() throws IOException {
    String pem = Files.readString(folder.resolve("ed.pub"));
    Files.writeString(folder.resolve("echoed"), pem.replace("\n", " "));
    Files.writeString(folder.resolve("from-json"), pem.replace("\n", "\\r\\n"));
    Files.write(folder.resolve("noted"), ("Ren\u00e9's key\n" + pem).getBytes("windows-1252"));

    for (String name : new String[] {"echoed", "from-json", "noted"}) {
      assertThat(read(KeyFile.PUBLIC_KEY, name)).isEqualTo(pem);
    }
  }

  @Test
  void doesNotRepeatAKeyThatIsGivenInPlaceOfItsFile() throws IOException {
    String pem = Files.readString(folder.resolve("ed.key"));

    assertThatThrownBy(() -> read(KeyFile.SIGNING_KEY, pem))
        .hasMessage("give the key as the name of a file, and not as its text");
  }

  private static String read(KeyFile need, String name) {
    String label = need == KeyFile.TLS_KEY ? "PRIVATE KEY" : "CERTIFICATE";
    return need.read(
        folder.resolve(name),
        "the key",
        text ->
            switch (need) {
              case PUBLIC_KEY -> PublicKey.fromPem(text).get(0).toPem();
              case SIGNING_KEY -> SigningKey.fromPem(text).toPem();
              case TLS_KEY, CERTIFICATES -> Pem.write(label, Pem.read(text, label).get(0));
            });
  }

  private static int shell(String script) throws IOException, InterruptedException {
    return new ProcessBuilder("sh", "-c", script)
        .directory(folder.toFile())
        .redirectErrorStream(true)
        .redirectOutput(ProcessBuilder.Redirect.DISCARD)
        .start()
        .waitFor();
  }
}

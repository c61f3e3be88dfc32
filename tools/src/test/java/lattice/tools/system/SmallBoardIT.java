package lattice.tools.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import lattice.mailbox.bytes.Json;
import lattice.tools.process.Child;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.AnnotatedElementContext;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.io.TempDirFactory;

/** The updater with little memory, and on a 32-bit ARM Java. */
@Tag("slow")
class SmallBoardIT extends InstalledTest {
  private static final String TRUST = " --trust-key release.pub";
  private static final Path HUGE_PAGES = Path.of("/sys/kernel/mm/transparent_hugepage/enabled");

  @Test
  void theServiceInstalls110MegabytesIn64Mebibytes() throws IOException {
    assumeTrue(Runtime.version().feature() == 17, "the figure is for Java 17");
    assumeTrue(
        !Files.exists(HUGE_PAGES) || !Files.readString(HUGE_PAGES).contains("[always]"),
        "the figure is for small pages");

    String report = shell(0, "app/bin/lattice-tools bench memory --json 2>notes");

    JsonNode http = Json.parse(report).at("/memory/http");
    assertThat(http.path("withArchiveMiB").asDouble()).isBetween(30.0, 64.0);
    assertThat(http.path("withoutArchiveMiB").asDouble()).isBetween(30.0, 64.0);
  }

  @Test
  void aDeltaBetweenTheLargestImagesFitsTheHeap() throws IOException {
    write("hsm.bin", 8 * 1024 * 1024 - 4);
    run(0, "lattice-tools keygen");
    serve("hsm-simulator --slot-size 8388608" + TRUST);
    String update = UPDATER + " --catalog releases" + TRUST;
    sign("hsm.bin", "HSM", "1.0.0");
    shell(0, update);
    shell(0, "{ printf more; cat hsm.bin; } >next.bin");
    sign("next.bin", "HSM", "1.1.0");

    assertThat(shell(0, update)).contains("delta", "HSM from 1.0.0 to 1.1.0");
  }

  @Test
  void installsSignedReleasesOnArmhfAndRefusesAnotherSigner(
      @TempDir(factory = InMemory.class) Path home) throws IOException {
    String armJava = System.getenv("ARMHF_JAVA_HOME");
    needs(armJava != null, "an armhf Java, from .ci/armhf.sh");
    bench.setVariable("LATTICE_HOME", home.toString());
    String hsmHash = write("hsm.bin", 100_000);
    write("gce.bin", 1_000_000);
    run(0, "lattice-tools keygen");
    sign("hsm.bin", "HSM", "1.0.0");
    sign("gce.bin", "GCE", "1.0.0");
    Child catalog = serve("lattice-tools catalog serve releases --listen 0");
    Child hsm = serve("hsm-simulator" + TRUST);
    String onArm = "JAVA_HOME='" + armJava + "' LATTICE_NO_CDS= ";
    String update =
        onArm
            + "LATTICE_JAVA_OPTS='-Xshare:on -XshowSettings:properties' "
            + UPDATER
            + " --install-command 'cp \"$LATTICE_ARTIFACT\" '\"$PWD/installed\" --catalog "
            + catalog.await("http\\S+", LIMIT).group()
            + TRUST;
    shell(0, onArm + "LATTICE_DUMP_CDS=1 " + UPDATER);

    assertThat(shell(0, update))
        .contains("os.arch = arm", "sun.arch.data.model = 32", "Up to date: HSM 1.0.0, GCE 1.0.0")
        .doesNotContain("warning");
    hsm.await("Applying HSM 1.0.0: 100000 bytes, SHA-256 " + hsmHash, LIMIT);
    shell(0, "cmp gce.bin installed");

    run(0, "lattice-tools keygen other");
    run(
        0,
        "lattice-tools catalog publish releases hsm.bin --app GCE --version 2.0.0 --key other.key");
    shell(4, update);
    shell(0, "cmp gce.bin installed");
  }

  /** Under QEMU, a 32-bit program cannot list a folder on ext4: it gets offsets of 64 bits. */
  static final class InMemory implements TempDirFactory {
    @Override
    public Path createTempDirectory(AnnotatedElementContext element, ExtensionContext extension)
        throws IOException {
      Path tmpfs = Path.of("/dev/shm");
      needs(Files.isDirectory(tmpfs), tmpfs.toString());
      return Files.createTempDirectory(tmpfs, "lattice");
    }
  }

  private void sign(String file, String app, String version) throws IOException {
    run(
        0,
        "lattice-tools catalog publish releases %s --app %s --version %s --key release.key"
            .formatted(file, app, version));
  }
}

package lattice.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import lattice.gce.hsm.mailbox.HsmInstaller;
import lattice.gce.report.Reporter;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.cli.UserFiles;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Terminal;

/**
 * The second release's fixtures. In them HSM 0.14.0 has replaced the key "first" by "second", and
 * HSM 0.15.0, which adds a third, is on its way.
 */
public final class SecondRelease {
  public static final Path FOLDER = Path.of("src/test/fixtures/release-2");
  static final Path RELEASES = FOLDER.resolve("releases");
  static final Hardware REV_A = new Hardware("rev-a");

  private SecondRelease() {}

  /**
   * Checks a chip that has one of the two flash files, and finishes its transfer. The payload is a
   * fixture too, since another zlib may deflate the image to other bytes.
   */
  public static void assertResumes(Mailbox chip, int fromByte) throws IOException {
    Status before = chip.status();
    assertThat(before.hardware()).hasValue(REV_A);
    assertThat(before.trustedKeys()).isEqualTo(1);
    assertThat(before.running().sha256()).isEqualTo(hashOfHsm("0.14.0"));
    assertThat(before.spare().orElseThrow().stage()).isEqualTo(Status.Stage.RECEIVING);
    var log = new ByteArrayOutputStream();
    Published next = hsm("0.15.0");
    var payload =
        new Payload(
            Encoding.DELTA_BLOCKS,
            Bytes.of(Files.readAllBytes(FOLDER.resolve("delta-blocks.bin"))),
            Optional.of(hashOfHsm("0.14.0")));

    new HsmInstaller(chip, new Reporter(new Terminal(log, log, false), true))
        .install(
            before, next.manifest(), Envelope.fromBase64(next.signature()), isUsable -> payload);

    assertThat(log.toString(UTF_8)).contains("resuming from byte " + fromByte + "\n");
    assertThat(chip.status().confirmed().sha256()).isEqualTo(hashOfHsm("0.15.0"));
    assertThat(chip.status().trustedKeys()).isEqualTo(2);
  }

  static TrustedKeys keys(String file) {
    return UserFiles.trustedKeys(List.of(FOLDER.resolve(file)), Optional.empty());
  }

  static Sha256 hashOfHsm(String version) throws IOException {
    return Sha256.of(Files.readAllBytes(RELEASES.resolve(hsm(version).file())));
  }

  private static Published hsm(String version) {
    return ReleaseIndex.read(RELEASES)
        .fitting(Map.of(App.HSM, REV_A))
        .find(App.HSM, Version.parse(version))
        .get(0);
  }
}

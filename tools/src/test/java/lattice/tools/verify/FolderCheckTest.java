package lattice.tools.verify;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.stream.Stream;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import lattice.tools.catalog.ReleaseFolder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** How stranded devices are described. {@code VerifyTest} checks which devices are stranded. */
class FolderCheckTest {
  private static final SigningKey KEY = SigningKey.generate(new Random(1));
  private static final TrustedKeys TRUSTED = new TrustedKeys(List.of(KEY.publicKey()), 1);

  @TempDir Path folder;

  @Test
  void namesTheKeyToSignWithAndNoPlaceholderVersion() throws IOException {
    publish("1.0.0", List.of());

    assertThat(check(Map.of()).strandedDevices())
        .singleElement()
        .asString()
        .contains("the key " + KEY.publicKey().brief(), "--app HSM --version 1.0.0")
        .doesNotContain("0.0.0");
  }

  @Test
  void namesTheVersionsAndTheHardwareOfTheStrandedDevices() throws IOException {
    publish("1.0.0", List.of(KEY));
    publish("2.0.0", List.of(), "rev-a");

    assertThat(check(Map.of()).strandedDevices())
        .singleElement()
        .asString()
        .contains("HSM 1.0.0 or older", "HSM hardware rev-a");
    assertThat(check(Map.of(App.HSM, Version.parse("0.5.0"))).strandedDevices())
        .singleElement()
        .asString()
        .contains("HSM 0.5.0 to 1.0.0");
  }

  @Test
  void warnsOfTenFaultsAndCountsTheRest() throws IOException {
    for (int major = 1; major <= 12; major++) {
      publish(major + ".0.0", List.of(), "rev-" + major);
    }
    List<String> warnings = new ArrayList<>();

    check(Map.of()).warnOfStrandedDevices(warnings::add);

    assertThat(check(Map.of()).strandedDevices()).hasSize(12);
    assertThat(warnings).hasSize(11).last().asString().contains("2 more");
  }

  private FolderCheck check(Map<App, Version> oldest) {
    return new FolderCheck(folder, TRUSTED, oldest);
  }

  private void publish(String version, List<SigningKey> signers, String... hardware)
      throws IOException {
    byte[] image = {1};
    var manifest =
        new Manifest(
            App.HSM,
            Version.parse(version),
            image.length,
            Sha256.of(image),
            Optional.empty(),
            Optional.empty(),
            Optional.empty(),
            Stream.of(hardware).map(Hardware::new).toList());
    try (ReleaseFolder releases = ReleaseFolder.create(folder)) {
      releases.publish(
          Files.write(folder.resolve("image"), image),
          Envelope.sign(manifest, signers),
          Optional.empty());
    }
  }
}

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
import java.util.stream.IntStream;
import java.util.stream.Stream;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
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
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Particular faults, and how they are described. {@code VerifyTest} checks random folders. */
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

  @Test
  void checksAnOlderHsmReleaseThatAGceReleaseRequires() throws IOException {
    Manifest gce = manifest(App.GCE, 1, Optional.of(new Version(1, 0, 0)), Optional.empty());
    writeIndex(
        folder, entry(hsm(1), List.of()), entry(hsm(2), List.of(KEY)), entry(gce, List.of(KEY)));

    assertThat(check(Map.of()).strandedDevices())
        .singleElement()
        .asString()
        .contains("refused HSM 1.0.0");
  }

  @Test
  void checksTheDevicesThatTookAWithdrawnChangeOfKeys() throws IOException {
    SigningKey next = SigningKey.generate(new Random(2));
    Manifest change =
        manifest(
            App.HSM,
            1,
            Optional.empty(),
            Optional.of(new TrustedKeys(List.of(next.publicKey()), 1)));
    writeIndex(folder.resolve(FolderCheck.WITHDRAWN), entry(change, List.of(KEY)));

    writeIndex(folder, entry(hsm(2), List.of(KEY)));
    assertThat(check(Map.of()).strandedDevices())
        .singleElement()
        .asString()
        .contains("run HSM 1.0.0", "now withdrawn", next.publicKey().brief());

    writeIndex(folder, entry(hsm(2), List.of(KEY, next)));
    assertThat(check(Map.of()).strandedDevices()).isEmpty();
  }

  @Test
  void namesAnEditedEntryAndADamagedListOfWithdrawnReleases() throws IOException {
    writeIndex(
        folder, new Published(hsm(2), "image", entry(hsm(1), List.of(KEY)).signature(), 100));
    Files.writeString(
        Files.createDirectory(folder.resolve(FolderCheck.WITHDRAWN)).resolve(ReleaseIndex.FILE),
        "?");

    assertThat(check(Map.of()).damagedFiles(FolderCheck.Depth.SIZES))
        .satisfiesExactly(
            fault -> assertThat(fault).contains("the envelope of HSM 2.0.0"),
            fault -> assertThat(fault).contains("withdrawn/catalog.json"));
  }

  /** To simulate each start of each kind of device alone would take minutes. */
  @Test
  @Timeout(30)
  void checksThousandsOfReleasesWithRolloutsQuickly() throws IOException {
    writeIndex(
        folder,
        IntStream.rangeClosed(1, 3000)
            .mapToObj(
                major ->
                    entry(hsm(major), major > 2995 ? List.of(KEY) : List.of())
                        .withRollout(major > 2996 ? 50 : 100))
            .toArray(Published[]::new));

    assertThat(check(Map.of()).strandedDevices()).isEmpty();
  }

  private static Manifest hsm(int major) {
    return manifest(App.HSM, major, Optional.empty(), Optional.empty());
  }

  private static Manifest manifest(
      App app, int major, Optional<Version> requiresHsm, Optional<TrustedKeys> trust) {
    return new Manifest(
        app,
        new Version(major, 0, 0),
        1,
        Sha256.of(new byte[1]),
        Optional.empty(),
        requiresHsm,
        trust,
        List.of());
  }

  private static Published entry(Manifest manifest, List<SigningKey> signers) {
    return new Published(manifest, "image", Envelope.sign(manifest, signers).toBase64(), 100);
  }

  private static void writeIndex(Path to, Published... releases) throws IOException {
    Files.write(
        Files.createDirectories(to).resolve(ReleaseIndex.FILE),
        new ReleaseIndex(List.of(releases)).toBytes());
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

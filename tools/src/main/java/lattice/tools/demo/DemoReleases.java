package lattice.tools.demo;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import lattice.gce.source.catalog.FolderCatalog;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.Version;
import lattice.tools.catalog.ReleaseFolder;

/** The demo's release folder: the samples, signed with a key that lives as long as the demo. */
final class DemoReleases {
  private static final Version NEWEST_HSM = new Version(0, 18, 6);

  private final Path folder;
  private final int firmwareBytes;
  private final SigningKey key = SigningKey.generate(new SecureRandom());

  /**
   * The newest HSM image is padded to this size with random bytes, so that its transfer is slow
   * enough to watch.
   */
  DemoReleases(Path folder, int firmwareBytes) {
    this.folder = folder;
    this.firmwareBytes = firmwareBytes;
  }

  void publishSamples() throws IOException {
    Files.writeString(folder.resolve("release.pub"), key.publicKey().toPem());
    for (Published sample : ReleaseIndex.read(FolderCatalog.samples()).releases()) {
      Manifest manifest = sample.manifest();
      byte[] contents = Files.readAllBytes(FolderCatalog.samples().resolve(sample.file()));
      if (manifest.app() == App.HSM && manifest.version().equals(NEWEST_HSM)) {
        contents = padded(contents);
      }
      publish(manifest.app(), manifest.version(), manifest.requires(), contents);
    }
  }

  void publishRandomImage(Version version) throws IOException {
    publish(
        App.HSM,
        version,
        Optional.empty(),
        padded(("Sample HSM firmware " + version).getBytes(UTF_8)));
  }

  void publishTampered() throws IOException {
    Path artifact =
        publish(
            App.HSM, new Version(0, 19, 0), Optional.empty(), "honest firmware\n".getBytes(UTF_8));
    Files.writeString(artifact, "wicked firmware\n");
  }

  private byte[] padded(byte[] start) {
    byte[] firmware = new byte[firmwareBytes];
    new Random(Arrays.hashCode(start)).nextBytes(firmware);
    System.arraycopy(start, 0, firmware, 0, start.length);
    return firmware;
  }

  private Path publish(App app, Version version, Optional<Version> requires, byte[] contents)
      throws IOException {
    var manifest =
        new Manifest(
            app,
            version,
            contents.length,
            Sha256.of(contents),
            requires,
            Optional.empty(),
            Optional.empty());
    Path file = Files.write(folder.resolve("artifact"), contents);
    Path releases = folder.resolve("releases");
    try (ReleaseFolder catalog = ReleaseFolder.create(releases)) {
      return releases.resolve(
          catalog.publish(file, Envelope.sign(manifest, List.of(key)), Optional.empty()).file());
    }
  }
}

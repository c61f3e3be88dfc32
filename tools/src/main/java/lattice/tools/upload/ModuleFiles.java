package lattice.tools.upload;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import lattice.gce.fetch.Artifact;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.source.hawkbit.HawkbitSource;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import okhttp3.MediaType;
import okhttp3.RequestBody;

/** The two files of the hawkBit software module for one release. */
record ModuleFiles(Manifest manifest, UploadFile artifact, UploadFile envelope) {
  private static final MediaType BINARY = MediaType.get("application/octet-stream");

  /** A file to upload. */
  record UploadFile(String name, Sha256 sha256, RequestBody body) {}

  /** An unsigned release gets an envelope too, which carries its prerequisites. */
  static ModuleFiles of(Path folder, Published release) {
    Manifest manifest = release.manifest();
    Path file = folder.resolve(release.file());
    try {
      Envelope envelope =
          release.signature().isEmpty()
              ? Envelope.sign(manifest, List.of())
              : Envelope.fromBase64(release.signature());
      if (!envelope.claimedManifest().equals(manifest)) {
        throw new MalformedException("its envelope and " + ReleaseIndex.FILE + " disagree");
      }
      if (!Artifact.of(file).sha256().equals(manifest.sha256())) {
        throw new MalformedException("it is not the file that was published");
      }
      String stem = manifest.app().name().toLowerCase(Locale.ROOT) + "-" + manifest.version();
      byte[] bytes = envelope.toBytes();
      return new ModuleFiles(
          manifest,
          new UploadFile(
              stem + ".bin", manifest.sha256(), RequestBody.create(file.toFile(), BINARY)),
          new UploadFile(
              stem + HawkbitSource.ENVELOPE_SUFFIX,
              Sha256.of(bytes),
              RequestBody.create(bytes, BINARY)));
    } catch (IOException | MalformedException e) {
      throw Kind.CATALOG.because("cannot upload " + manifest.name() + " from " + file, e);
    }
  }

  /** The envelope contains the artifact's hash, so the envelope's hash identifies both files. */
  Sha256 identity() {
    return envelope.sha256();
  }
}

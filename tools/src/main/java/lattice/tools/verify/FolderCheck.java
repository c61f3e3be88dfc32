package lattice.tools.verify;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import lattice.gce.fetch.Artifact;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.source.catalog.SealFile;
import lattice.gce.source.seal.Seal;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.message.Status;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.PublicKey;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Terminal;

/**
 * Finds the faults of a release folder, and describes each in one line.
 *
 * @param factoryKeys the keys that devices trust when they leave the factory. If there are none,
 *     signatures are checked only after the first key change
 */
public record FolderCheck(Path folder, TrustedKeys factoryKeys, Map<App, Version> oldest) {
  /** The subfolder that lists the withdrawn releases. It is a release folder itself. */
  public static final String WITHDRAWN = "withdrawn";

  private static final int MAX_WARNINGS = 10;

  /** Whether the artifacts' hashes are checked, or only their sizes. */
  public enum Depth {
    SIZES,
    HASHES
  }

  public List<PublicKey> trustedKeys() {
    return factoryKeys.keys();
  }

  public List<String> strandedDevices() {
    return new FleetSimulation(
            ReleaseIndex.read(folder),
            withdrawnFrom(folder, unreadable -> {}),
            factoryKeys,
            oldest,
            folder)
        .findStranded();
  }

  /** Prints the faults as warnings, for a command that has just changed the folder. */
  public void warn(Depth depth) {
    warnOf(
        Stream.concat(damagedFiles(depth).stream(), strandedDevices().stream()).toList(),
        Terminal.standard()::warn);
    SealStatus.warnUnlessGood(folder);
  }

  /** For an upload, which checks the artifacts itself, and does not use the seal. */
  public void warnOfStrandedDevices(Consumer<String> warnings) {
    warnOf(strandedDevices(), warnings);
  }

  private static void warnOf(List<String> faults, Consumer<String> warnings) {
    faults.stream().limit(MAX_WARNINGS).forEach(warnings);
    if (faults.size() > MAX_WARNINGS) {
      warnings.accept(
          "the folder has %d more fault(s); run 'lattice-tools catalog verify' to list them all"
              .formatted(faults.size() - MAX_WARNINGS));
    }
  }

  /** The releases that were withdrawn from a folder. A list that cannot be read counts as empty. */
  public static ReleaseIndex withdrawnFrom(Path folder, Consumer<String> faults) {
    Path withdrawn = folder.resolve(WITHDRAWN);
    try {
      if (Files.exists(withdrawn.resolve(ReleaseIndex.FILE))) {
        return ReleaseIndex.read(withdrawn);
      }
    } catch (Failure e) {
      faults.accept(e.getMessage() + "; restore it, or delete it");
    }
    return new ReleaseIndex(List.of());
  }

  /** What is wrong with a release's envelope or its artifact, if anything. */
  public static Optional<String> faultOf(Path folder, Published release, Depth depth) {
    return faultOfEnvelope(release).or(() -> faultOfFile(folder, release, depth));
  }

  /** Devices compare the entry with the envelope, so an entry must not be edited by hand. */
  public static Optional<String> faultOfEnvelope(Published release) {
    String fault;
    try {
      if (release.signature().isBlank()
          || Envelope.fromBase64(release.signature())
              .claimedManifest()
              .equals(release.manifest())) {
        return Optional.empty();
      }
      fault = "it differs from the entry in " + ReleaseIndex.FILE;
    } catch (MalformedException e) {
      fault = e.getMessage();
    }
    return Optional.of(
        "the envelope of %s is invalid: %s; withdraw the release, and publish it again"
            .formatted(release.name(), fault));
  }

  private static Optional<String> faultOfFile(Path folder, Published release, Depth depth) {
    Manifest manifest = release.manifest();
    Path file = folder.resolve(release.file());
    String fault;
    try {
      if (Files.size(file) != manifest.size()
          || (depth == Depth.HASHES && !Artifact.of(file).sha256().equals(manifest.sha256()))) {
        fault = "is damaged: its size or hash is not the published one; publish it again";
      } else if (manifest.size()
          > (manifest.app() == App.HSM ? Status.MAX_SLOT_BYTES : Artifact.MAX_BYTES)) {
        fault = "is larger than any device accepts; withdraw it";
      } else if (manifest.size() == 0) {
        fault = "is empty, and no device accepts that; withdraw it";
      } else {
        return Optional.empty();
      }
    } catch (IOException e) {
      fault = "cannot be read (" + Failure.describe(e) + "); publish it again";
    }
    return Optional.of(file + ", the artifact of " + release.name() + ", " + fault);
  }

  List<String> damagedFiles(Depth depth) {
    List<String> faults = new ArrayList<>();
    for (Published release : ReleaseIndex.read(folder).releases()) {
      faultOf(folder, release, depth).ifPresent(faults::add);
    }
    withdrawnFrom(folder, faults::add);
    return faults;
  }

  /** Why devices with one of these seal keys would refuse the folder now, if they would. */
  Optional<String> faultOfSeal(List<PublicKey> keys, Instant now) throws IOException {
    Optional<SealStatus> status = SealStatus.of(folder, now);
    String advice = "; run 'lattice-tools catalog seal'";
    if (status.isEmpty()) {
      return Optional.of("the folder has no seal" + advice);
    } else if (!status.get().good()) {
      return Optional.of("devices refuse the folder's seal (" + status.get().line() + ")" + advice);
    }
    boolean isSigned =
        !Seal.envelopeIn(SealFile.read(folder).orElseThrow()).signersAmong(keys).isEmpty();
    return isSigned
        ? Optional.empty()
        : Optional.of(
            "the folder's seal has no valid signature from a --seal-key"
                + advice
                + " with that key");
  }
}

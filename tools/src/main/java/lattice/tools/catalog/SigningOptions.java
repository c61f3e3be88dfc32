package lattice.tools.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import lattice.gce.fetch.Artifact;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.cli.UserFiles;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options that decide a release's envelope: signed here, signed elsewhere, or unsigned. */
public final class SigningOptions {
  @Mixin private SignerOptions signers = new SignerOptions();

  @Option(
      names = "--requires",
      paramLabel = "V",
      description = "The lowest version that a device must run before it installs this release.")
  private @Nullable Version requires;

  @Option(
      names = "--requires-hsm",
      paramLabel = "V",
      description = "The lowest HSM version that this GCE release works with.")
  private @Nullable Version requiresHsm;

  @Option(
      names = "--hardware",
      paramLabel = "NAME",
      description =
          "A hardware id that the release is for. Repeat the option for more ids. Default: any hardware.")
  private List<Hardware> hardware = new ArrayList<>();

  @Option(
      names = "--new-trust-key",
      paramLabel = "PEM",
      description =
          "A public key that devices trust instead of their current keys, once they have installed this HSM release. Repeat the option for more keys.")
  private List<Path> newKeyFiles = new ArrayList<>();

  @Option(
      names = "--new-threshold",
      paramLabel = "N",
      description = "How many of the new keys must sign a release. Default: 1.")
  private @Nullable Integer newThreshold;

  @Option(
      names = "--envelope",
      paramLabel = "FILE",
      description =
          "Use this DSSE envelope, which was signed elsewhere, instead of --key, --requires and --hardware.")
  private @Nullable Path envelopeFile;

  /** Whether the envelope that was given is for a file with this hash. */
  public boolean hasEnvelopeFor(Sha256 hash) {
    return envelopeFile != null
        && UserFiles.parse(
                envelopeFile, "the envelope", text -> parse(text).claimedManifest().sha256())
            .equals(hash);
  }

  public Envelope envelopeOf(App app, Version version, Path file) {
    return sign(app, version, file).envelope();
  }

  public SignedRelease sign(App app, Version version, Path file) {
    Artifact artifact;
    try {
      artifact = Artifact.of(file);
    } catch (IOException e) {
      throw Kind.USAGE.because("cannot read " + file, e);
    }
    TrustedKeys newKeys = UserFiles.trustedKeys(newKeyFiles, Optional.ofNullable(newThreshold));
    if (!newKeys.isEmpty() && signers.isEmpty()) {
      throw Kind.USAGE.because(
          "--new-trust-key needs --key: only a signed release can replace the keys");
    }
    var manifest =
        new Manifest(
            app,
            version,
            artifact.size(),
            artifact.sha256(),
            Optional.ofNullable(requires),
            Optional.ofNullable(requiresHsm),
            Optional.of(newKeys).filter(keys -> !keys.isEmpty()),
            hardware);
    if (envelopeFile == null) {
      return new SignedRelease(Envelope.sign(manifest, List.of()), List.of())
          .signedBy(signers.signers("the key"));
    }
    if (!signers.isEmpty() || !manifest.prerequisites().isEmpty() || !hardware.isEmpty()) {
      throw Kind.USAGE.because(
          "--envelope has its own signatures and manifest; leave out --key, --requires and --hardware");
    }
    return new SignedRelease(
        UserFiles.parse(envelopeFile, "the envelope", text -> matching(text, manifest)), List.of());
  }

  private static Envelope parse(String text) {
    return text.strip().startsWith("{")
        ? Envelope.parse(text.getBytes(UTF_8))
        : Envelope.fromBase64(text);
  }

  private static Envelope matching(String text, Manifest file) {
    Envelope envelope = parse(text);
    Manifest signed = envelope.claimedManifest();
    if (!signed.name().equals(file.name())
        || signed.size() != file.size()
        || !signed.sha256().equals(file.sha256())) {
      throw new MalformedException(
          "it is for %s of %d bytes (%s...), and the file is %s of %d (%s...)"
              .formatted(
                  signed.name(),
                  signed.size(),
                  signed.sha256().brief(),
                  file.name(),
                  file.size(),
                  file.sha256().brief()));
    }
    if (!signed.hardware().isEmpty() && !envelope.strict()) {
      throw new MalformedException(
          "it names hardware, which older devices ignore under its payload type; sign it as application/vnd.lattice.release.v2+json");
    }
    Optional<String> unusable = signed.unusableKey();
    if (unusable.isPresent()) {
      throw new MalformedException(unusable.get());
    }
    return envelope;
  }
}

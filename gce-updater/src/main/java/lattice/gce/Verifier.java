package lattice.gce;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import lattice.gce.catalog.Target;
import lattice.gce.download.Artifact;
import lattice.gce.install.Release;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.UntrustedException;
import lattice.mailbox.release.Version;

/** Checks one step of a plan against its signed manifest, before any line time is spent on it. */
record Verifier(TrustedKeys keys, Target step, Map<App, Version> installed) {
  /** What the envelope promises; nothing for an unsigned release on a development device. */
  Optional<Manifest> checkEnvelope() {
    if (step.signature().isEmpty() && keys.isEmpty()) {
      return Optional.empty();
    }
    Manifest manifest = accept();
    if (!manifest.name().equals(step.name())) {
      throw refuse("its signature is for " + manifest.name());
    }
    if (step.size() > 0 && step.size() != manifest.size()) {
      throw refuse(
          "the catalog gives it " + step.size() + " bytes, and its signature " + manifest.size());
    }
    Optional<String> unmet = manifest.unmetPrerequisite(installed);
    if (unmet.isPresent()) {
      throw refuse(unmet.get());
    }
    return Optional.of(manifest);
  }

  Release checkArtifact(Optional<Manifest> promised, Artifact artifact) {
    if (promised.isEmpty()) {
      Manifest found = Manifest.of(step.app(), step.version(), artifact.size(), artifact.sha256());
      return new Release(found, Envelope.sign(found, List.of()), artifact.file());
    }
    if (!promised.get().sha256().equals(artifact.sha256())) {
      throw refuse(
          "its artifact has SHA-256 %s..., and its signature is for %s...; it is tampered with, or a stale copy"
              .formatted(artifact.sha256().brief(), promised.get().sha256().brief()));
    }
    return new Release(promised.get(), Envelope.fromBase64(step.signature()), artifact.file());
  }

  private Manifest accept() {
    if (step.signature().isEmpty()) {
      throw refuse("it is not signed");
    }
    try {
      return keys.accept(Envelope.fromBase64(step.signature()));
    } catch (UntrustedException e) {
      throw refuse(e.getMessage());
    } catch (MalformedException e) {
      throw refuse("its ArtifactSig is not a DSSE envelope around a manifest: " + e.getMessage());
    }
  }

  private Failure refuse(String reason) {
    return Kind.UNTRUSTED.because("refused " + step.name() + ": " + reason);
  }
}

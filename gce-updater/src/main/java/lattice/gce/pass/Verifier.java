package lattice.gce.pass;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.gce.fetch.Artifact;
import lattice.gce.fetch.Release;
import lattice.gce.source.Inventory;
import lattice.gce.source.Target;
import lattice.gce.state.Holds;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Failure.Outlook;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.UntrustedException;

/** Verifies one step of a plan: first by what the catalog says of it, and then by its artifact. */
final class Verifier {
  private static final Sha256 OF_NOTHING = Sha256.of(new byte[0]);

  private final Snapshot device;
  private final Target step;

  /** What the envelope promises; nothing for an unsigned release on a development device. */
  private final Optional<Manifest> signed;

  private Verifier(Snapshot device, Target step) {
    this.device = device;
    this.step = step;
    this.signed =
        step.signature().isEmpty() && device.keys().isEmpty()
            ? Optional.empty()
            : Optional.of(checkEnvelope());
  }

  /** Fails for all that can be known against a step before a byte of it is fetched. */
  static Verifier admit(Snapshot device, Target step) {
    var verifier = new Verifier(device, step);
    verifier.checkCanApply(verifier.target());
    return verifier;
  }

  /** The step, with the size and hash that its artifact must have. */
  Target target() {
    return signed.map(step::describedBy).orElse(step);
  }

  /**
   * Whether a release of this version is held, and only a download can tell if this is that one.
   */
  boolean mayBeHeld() {
    return isHeld(device.failuresOf(target()));
  }

  Release verify(Artifact artifact) {
    Sha256 expected = target().sha256().orElse(artifact.sha256());
    if (!expected.equals(artifact.sha256())) {
      throw Kind.UNTRUSTED
          .because(
              "refused %s: its artifact has SHA-256 %s..., and %s %s...; it is tampered with, damaged, or a stale copy"
                  .formatted(
                      step.name(),
                      artifact.sha256().brief(),
                      signed.isPresent() ? "its signature is for" : "the catalog gives",
                      expected.brief()))
          .with(Outlook.DOUBTFUL);
    }
    if (artifact.size() == 0 && step.app() == App.GCE) {
      throw Kind.CATALOG
          .because("cannot apply " + step.name() + ": its artifact has 0 bytes")
          .lasting();
    }
    Manifest manifest =
        signed.orElseGet(
            () -> Manifest.of(step.app(), step.version(), artifact.size(), artifact.sha256()));
    checkCanApply(step.describedBy(manifest));
    return new Release(
        manifest,
        signed.isPresent()
            ? Envelope.fromBase64(step.signature())
            : Envelope.sign(manifest, List.of()),
        artifact.file());
  }

  private Manifest checkEnvelope() {
    Manifest manifest = accept();
    if (!manifest.name().equals(step.name())) {
      throw refuse("its signature is for " + manifest.name());
    }
    if (step.size() > 0 && step.size() != manifest.size()) {
      throw refuse(
          "the catalog gives it " + step.size() + " bytes, and its signature " + manifest.size());
    }
    if (!step.sha256().orElse(manifest.sha256()).equals(manifest.sha256())) {
      throw refuse("the catalog and its signature give it different hashes");
    }
    Inventory own = device.inventory();
    Optional<String> unmet =
        manifest
            .wrongHardware(own.hardwareOf(step.app()))
            .or(() -> manifest.unmetPrerequisite(own.versions()));
    if (unmet.isPresent()) {
      throw refuse(unmet.get());
    }
    return manifest;
  }

  private Manifest accept() {
    if (step.signature().isEmpty()) {
      throw refuse("it is not signed");
    }
    List<String> refusals = new ArrayList<>();
    for (TrustedKeys keys :
        Stream.concat(Stream.of(device.keys()), device.retiredKeysFor(step).stream()).toList()) {
      try {
        return keys.accept(Envelope.fromBase64(step.signature()));
      } catch (UntrustedException e) {
        refusals.add(e.getMessage());
      } catch (MalformedException e) {
        refusals.add("its ArtifactSig is not a DSSE envelope around a manifest: " + e.getMessage());
      }
    }
    throw refuse(refusals.get(0));
  }

  /** Checks the size and the hold, as far as this description tells them. */
  private void checkCanApply(Target known) {
    boolean isHsm = step.app() == App.HSM;
    if (isHsm && (known.size() > 0 || known.sha256().equals(Optional.of(OF_NOTHING)))) {
      var sized = Manifest.of(App.HSM, step.version(), known.size(), OF_NOTHING);
      Optional<String> misfit =
          device.hsm().flatMap(status -> sized.misfit(status.maxImageBytes()));
      if (misfit.isPresent()) {
        throw Kind.HSM.because("cannot apply " + step.name() + ": " + misfit.get()).lasting();
      }
    }
    int failures = device.failuresOf(known);
    if (isHeld(failures) && known.sha256().isPresent()) {
      throw (isHsm ? Kind.HSM : Kind.STORAGE)
          .because(
              "%s is held, having failed %d times; publish a newer release, or run 'gce-updater update --retry'"
                  .formatted(step.name(), failures))
          .lasting();
    }
  }

  private boolean isHeld(int failures) {
    return failures >= Holds.LIMIT && !device.state().holds().retries().contains(step.name());
  }

  private Failure refuse(String reason) {
    return Kind.UNTRUSTED.because("refused " + step.name() + ": " + reason).lasting();
  }
}

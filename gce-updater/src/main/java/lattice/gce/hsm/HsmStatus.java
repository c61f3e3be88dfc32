package lattice.gce.hsm;

import java.util.Optional;
import lattice.gce.state.Holds;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.release.Hardware;

/**
 * What the chip holds.
 *
 * @param confirmed the last confirmed image, below whose version the chip takes none
 * @param inRecovery whether that image is damaged, so that only the bootloader runs
 * @param fault why that image does not run, though it is whole
 * @param candidate an image that is being received, is on trial, or was reverted
 * @param hasKeys whether the chip verifies releases itself
 */
public record HsmStatus(
    HsmImage confirmed,
    boolean inRecovery,
    Optional<String> fault,
    Optional<Candidate> candidate,
    int maxImageBytes,
    boolean hasKeys,
    Optional<Hardware> hardware) {
  /** An image that is not confirmed, and how often it has failed its trial by its own fault. */
  public record Candidate(HsmImage image, boolean isOnTrial, int failedTrials) {}

  public Optional<HsmImage> onTrial() {
    return candidate.filter(Candidate::isOnTrial).map(Candidate::image);
  }

  public Optional<Holds.Failures> failures() {
    return candidate.map(
        own -> new Holds.Failures(own.image().version(), own.image().sha256(), own.failedTrials()));
  }

  /** What fails a pass that has no release for the chip. */
  public Optional<Failure> failure() {
    return fault.map(Kind.HSM::because);
  }

  /** What it will be once an open trial is confirmed. */
  HsmStatus settled() {
    return onTrial().map(this::running).orElse(this);
  }

  /** What it will be once its damaged image has been sent again. */
  public HsmStatus repaired() {
    return running(confirmed);
  }

  private HsmStatus running(HsmImage image) {
    return new HsmStatus(
        image, false, Optional.empty(), Optional.empty(), maxImageBytes, hasKeys, hardware);
  }
}

package lattice.gce.hsm;

import java.util.Optional;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;

/**
 * The chip, whatever protocol it speaks. A chip that does not answer is a {@code Failure} of the
 * kind HSM, and a release that it refuses or reverts is a {@code ReleaseFailure}.
 */
public interface Hsm {
  /**
   * The chip's status once no trial of this updater's is open.
   *
   * @param before the confirmed version before that
   */
  record Settled(Version before, HsmStatus status) {
    /** The new version, if a trial was confirmed and that image runs. */
    public Optional<Version> updatedTo() {
      boolean runs = !status.inRecovery() && status.fault().isEmpty();
      return Optional.of(status.confirmed().version()).filter(now -> runs && !now.equals(before));
    }
  }

  /** Asks the chip, and changes nothing. */
  HsmStatus status();

  /** Confirms a trial that an interrupted update left open. */
  Settled settle();

  /**
   * Sends an image, boots it on trial and confirms it. It returns once the image is confirmed, and
   * must follow {@link #settle}.
   *
   * @param running the confirmed image's bytes, if the GCE has kept them, as the base of a delta
   */
  HsmStatus install(Manifest release, Envelope envelope, byte[] image, Optional<byte[]> running);
}

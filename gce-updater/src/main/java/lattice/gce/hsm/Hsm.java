package lattice.gce.hsm;

import java.util.Optional;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;

/**
 * The chip, whatever protocol it speaks. A chip that does not answer is a {@code Failure} of the
 * kind HSM, and a release that it refuses or reverts is a {@code ReleaseFailure}.
 */
public interface Hsm {
  /** Asks the chip, and changes nothing. */
  HsmStatus status();

  /** Confirms a trial that an interrupted update left open, and returns the chip's status. */
  HsmStatus settle();

  /**
   * Sends an image, boots it on trial and confirms it. It returns once the image is confirmed, and
   * must follow {@link #settle}.
   *
   * @param running the confirmed image's bytes, if the GCE has kept them, as the base of a delta
   */
  HsmStatus install(Manifest release, Envelope envelope, byte[] image, Optional<byte[]> running);
}

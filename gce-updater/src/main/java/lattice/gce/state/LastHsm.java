package lattice.gce.state;

import java.util.Optional;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Version;

/**
 * The HSM as last seen, for when it does not answer. The HSM itself is the authority.
 *
 * @param image the hash of the last image that this updater sent it
 */
public record LastHsm(
    Optional<Version> version, Optional<Hardware> hardware, Optional<Sha256> image) {
  static final LastHsm UNSEEN = new LastHsm(Optional.empty(), Optional.empty(), Optional.empty());
}

package lattice.hsm.wallet.chain;

import java.util.List;
import lattice.hsm.wallet.keys.Keyring;
import lattice.hsm.wallet.protocol.Feature;
import lattice.hsm.wallet.store.Tag;
import lattice.mailbox.release.Version;

/**
 * What the code for a chain needs to review a request: the firmware version, the keys and the
 * address tags.
 */
public record SigningContext(Version firmware, Keyring keys, List<Tag> tags) {
  public boolean has(Feature feature) {
    return feature.isIn(firmware);
  }

  public void require(Feature feature) {
    feature.require(firmware);
  }
}

package lattice.hsm.wallet.chain;

import java.util.List;
import lattice.hsm.wallet.keys.Keyring;
import lattice.hsm.wallet.protocol.Feature;
import lattice.hsm.wallet.store.Tag;
import lattice.mailbox.release.Version;

/** All that a chain may consult. */
public record SigningContext(Version firmware, Keyring keys, List<Tag> tags) {
  public boolean has(Feature feature) {
    return feature.isIn(firmware);
  }

  public void require(Feature feature) {
    feature.require(firmware);
  }
}

package lattice.gce;

import java.util.Optional;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.TrustedKeys;

/** What a GCE is configured to be: whom it trusts at first, and which board it is. */
public record Identity(TrustedKeys keys, Optional<Hardware> hardware) {}

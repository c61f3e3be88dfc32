package lattice.gce.hsm;

import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.Version;

/** A firmware image on the chip. */
public record HsmImage(Version version, Sha256 sha256) {}

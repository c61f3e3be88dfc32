package lattice.gce.install;

import java.nio.file.Path;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;

/** A release that is ready to apply: its file matches its manifest. */
public record Release(Manifest manifest, Envelope envelope, Path file, boolean verified) {}

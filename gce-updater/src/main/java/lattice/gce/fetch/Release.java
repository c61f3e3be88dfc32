package lattice.gce.fetch;

import java.nio.file.Path;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;

/** A release that has passed verification, and is ready to apply. */
public record Release(Manifest manifest, Envelope envelope, Path file) {}

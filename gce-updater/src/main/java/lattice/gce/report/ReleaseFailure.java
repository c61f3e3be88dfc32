package lattice.gce.report;

import lattice.mailbox.host.Failure;

/**
 * A failure that is one release's own: it was refused, is held, or failed to install. A fault of
 * the network, the source or the line is a plain failure, so that a fleet's counts are true.
 */
public final class ReleaseFailure extends Failure {
  private final String release;

  /** {@code release} is a name such as {@code HSM 0.9.8}. */
  public ReleaseFailure(String release, Failure cause) {
    super(cause.kind(), cause.outlook(), cause.getMessage(), cause);
    this.release = release;
  }

  public String release() {
    return release;
  }
}

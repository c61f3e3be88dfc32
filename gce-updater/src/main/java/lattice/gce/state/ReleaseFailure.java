package lattice.gce.state;

import java.util.function.Supplier;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;

/** A failure that says which release is to blame, so that a fleet's failures can be counted. */
public final class ReleaseFailure extends Failure {
  private final String release;

  private ReleaseFailure(String release, Failure cause) {
    super(cause.kind(), cause.outlook(), cause.getMessage(), cause);
    this.release = release;
  }

  /** Does some work on a release. A fault of the network or the catalog is not the release's. */
  public static <T> T blaming(String release, Supplier<T> work) {
    try {
      return work.get();
    } catch (Failure e) {
      throw e instanceof ReleaseFailure || e.kind() == Kind.CATALOG
          ? e
          : new ReleaseFailure(release, e);
    }
  }

  public static void blaming(String release, Runnable work) {
    blaming(
        release,
        () -> {
          work.run();
          return release;
        });
  }

  /** Does work for which no release is to blame, whichever is in hand. */
  public static void blamingNone(Runnable work) {
    blaming("", work);
  }

  /** Such as {@code HSM 0.9.8}; or empty. */
  public static String releaseOf(Failure failure) {
    return failure instanceof ReleaseFailure named ? named.release : "";
  }
}

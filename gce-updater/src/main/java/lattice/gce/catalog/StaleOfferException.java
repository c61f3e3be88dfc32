package lattice.gce.catalog;

import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;

/** A download failed in a way that a change in the catalog would explain, so it is asked again. */
public final class StaleOfferException extends Failure {
  private final boolean linkIsDead;

  private StaleOfferException(Kind kind, String message, boolean linkIsDead) {
    super(kind, Outlook.DOUBTFUL, message, null);
    this.linkIsDead = linkIsDead;
  }

  /** The URL may have expired, or the release may have been withdrawn. */
  public static StaleOfferException deadLink(String message) {
    return new StaleOfferException(Kind.CATALOG, message, true);
  }

  /** The release may have been published again. */
  public static StaleOfferException wrongBytes(Kind kind, String message) {
    return new StaleOfferException(kind, message, false);
  }

  public boolean linkIsDead() {
    return linkIsDead;
  }
}

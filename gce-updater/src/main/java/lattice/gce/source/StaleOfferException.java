package lattice.gce.source;

import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.Failure.Outlook;

/** A download failed in a way that a change in the catalog would explain, so it is asked again. */
public final class StaleOfferException extends Failure {
  private final boolean linkIsDead;

  private StaleOfferException(String message, boolean linkIsDead) {
    super(Kind.CATALOG, Outlook.DOUBTFUL, message, null);
    this.linkIsDead = linkIsDead;
  }

  /** The URL may have expired, or the release may have been withdrawn. */
  public static StaleOfferException deadLink(String message) {
    return new StaleOfferException(message, true);
  }

  /** The release may have been published again. */
  public static StaleOfferException wrongBytes(String message) {
    return new StaleOfferException(message, false);
  }

  public boolean linkIsDead() {
    return linkIsDead;
  }
}

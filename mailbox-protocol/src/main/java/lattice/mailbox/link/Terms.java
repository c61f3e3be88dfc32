package lattice.mailbox.link;

import java.util.Optional;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.Limits;

/**
 * What a chip offers, and so what holds in a session: the version, its capabilities and its limits.
 */
public record Terms(int version, int capabilities, Limits limits) {
  public static final int FIRST_VERSION = 1;
  public static final int LATEST_VERSION = 2;

  /** These terms with a GCE that speaks no later version. Its chip keeps its limits, unsaid. */
  Terms limitedTo(int highest) {
    return new Terms(Math.min(version, highest), capabilities, limits);
  }

  public boolean isFirstVersion() {
    return version <= FIRST_VERSION;
  }

  boolean corrects() {
    return !isFirstVersion() && limits.corrects();
  }

  Frame.Welcome welcome(int nonce, int session) {
    return new Frame.Welcome(
        nonce,
        session,
        version,
        capabilities,
        isFirstVersion() ? Optional.empty() : Optional.of(limits));
  }
}

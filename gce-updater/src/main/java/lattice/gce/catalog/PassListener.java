package lattice.gce.catalog;

import java.util.Map;
import java.util.Optional;
import lattice.mailbox.host.Failure;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;
import lattice.mailbox.terminal.Progress;

/** How a source hears of one pass. It is called on the pass's thread, and never fails the pass. */
public interface PassListener {
  PassListener DEAF = new PassListener() {};

  /** The device as it truly is at each call, whatever inventory the source is asked about. */
  interface Device {
    /** What it is known to have. That lacks the HSM until one has been seen. */
    Inventory inventory();

    /** The versions that run now, confirmed, and with no install open. */
    Map<App, Version> proven();

    /** Whether its own rules would let it install this step now. */
    boolean consentsTo(Target step);
  }

  default void progress(Progress progress) {}

  default void installing(Target step) {}

  /** The pass may have ended before it asked the source. One that is stopped says nothing. */
  default void ended(Optional<Failure> failure, Optional<String> waiting) {}
}

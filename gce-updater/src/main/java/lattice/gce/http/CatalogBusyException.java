package lattice.gce.http;

import java.time.Duration;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;

/** The catalog has asked for a pause that is longer than a pass will wait. */
public final class CatalogBusyException extends Failure {
  private final Duration pause;

  CatalogBusyException(String message, Duration pause) {
    super(Kind.CATALOG, message + "; it asks for a pause of " + Durations.format(pause), null);
    this.pause = pause;
  }

  public Duration pause() {
    return pause;
  }
}

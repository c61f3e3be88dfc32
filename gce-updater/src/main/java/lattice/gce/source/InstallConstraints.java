package lattice.gce.source;

import java.time.Duration;
import java.util.Optional;
import lattice.gce.report.Wait;

/**
 * What a source says about installing its offer.
 *
 * @param pausedBecause why its releases may be downloaded, and not yet installed
 * @param awaitsConsent whether the source wants to hear that the device is ready to install
 * @param liftsHolds whether the operator has asked anew, so that a held release gets one more try
 * @param keepsDownloads whether earlier downloads stay, though they are not offered
 */
public record InstallConstraints(
    Optional<String> pausedBecause,
    boolean awaitsConsent,
    boolean liftsHolds,
    boolean keepsDownloads) {
  public static final InstallConstraints NONE =
      new InstallConstraints(Optional.empty(), false, false, false);

  /** Only the next pass can learn that a pause is over, so the service keeps to its schedule. */
  public Optional<Wait> pause(Target step) {
    return pausedBecause
        .map(why -> step.name() + " is held back, since " + why)
        .map(reason -> new Wait(Wait.Cause.PAUSED, reason, Duration.ofDays(1), () -> false));
  }
}

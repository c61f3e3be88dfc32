package lattice.hsm.boot;

/**
 * Why the chip is booting, as its reset register would tell. Only a cause that {@code countsAsFailure}
 * counts against an image on trial: a power cut is not its fault.
 */
public record ResetCause(String description, boolean countsAsFailure) {
  public static final ResetCause POWER_ON =
      new ResetCause("the power failed during its trial", false);
  public static final ResetCause REQUESTED =
      new ResetCause("it reset the HSM, or someone else did", true);

  public static final ResetCause CRASH = failure("it hung or crashed, and the watchdog reset it");
  public static final ResetCause DAMAGE = new ResetCause("it was damaged in flash", false);

  public static ResetCause failure(String description) {
    return new ResetCause(description, true);
  }
}

package lattice.hsm.boot;

/**
 * Why the chip is booting, as a reset cause register would report it. Only a cause with {@code
 * countsAsFailure} adds to an image's failed trials. A power cut does not, because the image did
 * not cause it.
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

package lattice.hsm.machine;

/**
 * The power failed during a flash operation. It is an {@link Error} because the firmware must never
 * catch it: real firmware gets no chance to clean up.
 */
public final class PowerCut extends Error {
  public PowerCut() {
    super("the power was cut", null, false, false);
  }
}

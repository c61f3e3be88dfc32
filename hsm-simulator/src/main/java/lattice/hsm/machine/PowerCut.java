package lattice.hsm.machine;

/**
 * The power failed inside a flash operation. It is an {@link Error} because firmware must never
 * catch it: real code gets no chance to tidy up.
 */
public final class PowerCut extends Error {
  public PowerCut() {
    super("the power was cut", null, false, false);
  }
}

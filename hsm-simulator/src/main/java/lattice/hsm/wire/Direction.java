package lattice.hsm.wire;

import java.util.Locale;

/** Which way bytes go on the wire. */
public enum Direction {
  TO_HSM,
  TO_GCE,
  BOTH;

  boolean includes(Direction one) {
    return this == BOTH || this == one;
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}

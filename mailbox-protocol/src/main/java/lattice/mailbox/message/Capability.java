package lattice.mailbox.message;

import java.util.Arrays;

/** What an HSM can do beyond taking a raw image: one bit each in its welcome. */
public enum Capability {
  COMPRESSED(1),
  DELTA(1 << 1),
  WALLET(1 << 2);

  private final int bit;

  Capability(int bit) {
    this.bit = bit;
  }

  public static int all() {
    return Arrays.stream(values()).mapToInt(capability -> capability.bit).sum();
  }

  public boolean isIn(int capabilities) {
    return (capabilities & bit) != 0;
  }
}

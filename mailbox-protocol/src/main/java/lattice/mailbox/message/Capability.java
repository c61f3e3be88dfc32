package lattice.mailbox.message;

import java.util.Arrays;
import java.util.Optional;
import lattice.mailbox.encoding.Encoding;

/** What an HSM can do beyond taking a raw image: one bit each in its welcome. */
public enum Capability {
  COMPRESSED(1),
  DELTA(1 << 1),
  WALLET(1 << 2),
  COMPRESSED_BLOCKS(1 << 3),
  DELTA_BLOCKS(1 << 4),
  /** It swaps each image into slot A, so the confirmed slot never changes. */
  SWAPS(1 << 5);

  private final int bit;

  Capability(int bit) {
    this.bit = bit;
  }

  /** What it takes to be sent a payload in this encoding. */
  public static Optional<Capability> neededFor(Encoding encoding) {
    return switch (encoding) {
      case RAW -> Optional.empty();
      case COMPRESSED -> Optional.of(COMPRESSED);
      case DELTA -> Optional.of(DELTA);
      case COMPRESSED_BLOCKS -> Optional.of(COMPRESSED_BLOCKS);
      case DELTA_BLOCKS -> Optional.of(DELTA_BLOCKS);
    };
  }

  public static int bitsOf(Capability... capabilities) {
    return Arrays.stream(capabilities).mapToInt(capability -> capability.bit).sum();
  }

  public boolean isIn(int capabilities) {
    return (capabilities & bit) != 0;
  }
}

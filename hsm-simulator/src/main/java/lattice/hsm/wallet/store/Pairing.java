package lattice.hsm.wallet.store;

import lattice.mailbox.bytes.Bytes;

/** An app that the user let in, known by its uncompressed P-256 key. */
public record Pairing(Bytes appKey, String name) {
  public static final int KEY_BYTES = 65;
  public static final int MAX_NAME_BYTES = 25;
}

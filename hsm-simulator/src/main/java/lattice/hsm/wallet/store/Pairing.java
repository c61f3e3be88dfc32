package lattice.hsm.wallet.store;

import lattice.mailbox.bytes.Bytes;

/** A paired app, which is identified by its uncompressed P-256 key. */
public record Pairing(Bytes appKey, String name) {
  public static final int KEY_BYTES = 65;
  public static final int MAX_NAME_BYTES = 25;
}

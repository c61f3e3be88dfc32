package lattice.hsm.wallet.channel;

import lattice.mailbox.bytes.Coded;

/** The encrypted requests, each with the fixed size of its data and of its reply's. */
public enum RequestType implements Coded {
  PAIR(0, 99, 0),
  ADDRESSES(1, 54, 1290),
  SIGN(3, 1680, 1090),
  WALLETS(4, 0, 142),
  LIST_TAGS(7, 9, 1395),
  ADD_TAGS(8, 1391, 0),
  REMOVE_TAGS(9, 405, 0),
  EXPORT(12, 1025, 1608);

  private final int code;
  final int requestBytes;
  final int replyBytes;

  RequestType(int code, int requestBytes, int replyBytes) {
    this.code = code;
    this.requestBytes = requestBytes;
    this.replyBytes = replyBytes;
  }

  /**
   * A read-only request is run again when it is repeated, because a cached reply could be stale.
   */
  boolean isReadOnly() {
    return this == ADDRESSES || this == WALLETS || this == LIST_TAGS;
  }

  @Override
  public int code() {
    return code;
  }
}

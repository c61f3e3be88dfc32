package lattice.hsm.wallet.protocol;

import lattice.mailbox.bytes.Coded;

/** The code at the start of every reply. */
public enum ResponseCode implements Coded {
  SUCCESS(0x00),
  INVALID_REQUEST(0x80),
  UNSUPPORTED_VERSION(0x81),
  BUSY(0x82),
  USER_TIMEOUT(0x83),
  USER_DECLINED(0x84),
  PAIRING_FAILED(0x85),
  PAIRING_DISABLED(0x86),
  INTERNAL_ERROR(0x88),
  WRONG_WALLET(0x8a),
  LOCKED(0x8b),
  DISABLED(0x8c),
  ALREADY_EXISTS(0x8d),
  UNKNOWN_SESSION(0x8e);

  private final int code;

  ResponseCode(int code) {
    this.code = code;
  }

  @Override
  public int code() {
    return code;
  }
}

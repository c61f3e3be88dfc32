package lattice.hsm.wallet.protocol;

import lattice.mailbox.release.Version;

/**
 * The wallet's features, each with the version from which the real firmware or the SDK supports it.
 */
public enum Feature {
  SIGNING(0, 10, 0),
  SECOND_FRAME(0, 10, 4),
  TYPED_DATA(0, 10, 5),
  SHORT_SIGNER_PATHS(0, 10, 5),
  PREHASHED_TRANSACTIONS(0, 10, 8),
  PREHASHED_MESSAGES(0, 10, 10),
  /** EIP-2930 and EIP-1559, whose fields took ten bytes from the first frame's data. */
  TYPED_TRANSACTIONS(0, 11, 0),
  /** The signer line takes part of the room for a personal message. */
  MESSAGE_HEADER(0, 11, 2),
  TYPED_DATA_ARRAYS(0, 11, 4),
  TAGS(0, 12, 0),
  LEGACY_AND_SEGWIT_ADDRESSES(0, 13, 0),
  CONTRACT_DEPLOYMENT(0, 13, 0),
  GENERAL_SIGNING(0, 14, 0),
  SOLANA(0, 14, 0),
  PUBLIC_KEYS(0, 14, 0),
  /** Serialized transactions with calldata decoders. They replace the field-by-field request. */
  EVM_ENCODING(0, 15, 0),
  /** Format 2 of the stored data. */
  PACKED_TAGS(0, 15, 0),
  NESTED_CALLS(0, 16, 0),
  BLS(0, 17, 0),
  KEYSTORE_EXPORT(0, 17, 0),
  /** From this version on, the firmware cannot read tags in format 1. */
  PACKED_TAGS_ONLY(0, 17, 0),
  EIP_7702(0, 18, 0),
  NEGATIVE_TYPED_DATA(0, 18, 2),
  ITERATION_INDEX(0, 18, 5),
  EXTENDED_KEYS(0, 18, 6);

  private final int major;
  private final int minor;
  private final int fix;

  Feature(int major, int minor, int fix) {
    this.major = major;
    this.minor = minor;
    this.fix = fix;
  }

  /** The first firmware that has it. */
  public Version since() {
    return new Version(major, minor, fix);
  }

  public boolean isIn(Version firmware) {
    return firmware.isAtLeast(since());
  }

  /** Refuses the current request if this firmware lacks the feature. */
  public void require(Version firmware) {
    if (!isIn(firmware)) {
      throw new WalletRefusal(
          ResponseCode.UNSUPPORTED_VERSION,
          "%s needs firmware %s, and this is %s".formatted(this, since(), firmware));
    }
  }
}

package lattice.hsm.wallet.chain.bitcoin;

import java.util.Arrays;
import java.util.Optional;
import lattice.hsm.wallet.keys.KeyPath;

/** The three kinds of script that pay to a key, with the numbers that identify each. */
public enum ScriptKind {
  LEGACY(44, 1, 0x00, 0x6f),
  WRAPPED_SEGWIT(49, 3, 0x05, 0xc4),
  SEGWIT(84, 4, 0xd0, 0xf0);

  private final int purpose;
  private final int inputCode;
  private final int mainnetVersion;
  private final int testnetVersion;

  ScriptKind(int purpose, int inputCode, int mainnetVersion, int testnetVersion) {
    this.purpose = purpose;
    this.inputCode = inputCode;
    this.mainnetVersion = mainnetVersion;
    this.testnetVersion = testnetVersion;
  }

  static Optional<ScriptKind> of(KeyPath path) {
    return Arrays.stream(values())
        .filter(kind -> path.purpose() == (KeyPath.HARDENED | kind.purpose))
        .findFirst();
  }

  /** The SDK's code for an input of this kind. */
  int inputCode() {
    return inputCode;
  }

  /** The base58 version byte or, for segwit, the SDK's stand-in for one. */
  int version(boolean testnet) {
    return testnet ? testnetVersion : mainnetVersion;
  }
}

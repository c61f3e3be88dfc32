package lattice.hsm.wallet.chain.bitcoin;

import java.util.Arrays;
import lattice.hsm.wallet.keys.Hashes;
import lattice.hsm.wallet.keys.KeyPath;
import lattice.hsm.wallet.keys.Secp256k1Key;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.ByteWriter;
import org.bitcoinj.base.Base58;

/** Extended public keys, with the SLIP-132 prefix of the path's purpose and network. */
public final class ExtendedKey {
  private static final int XPUB = 0x0488b21e;
  private static final int YPUB = 0x049d7cb2;
  private static final int ZPUB = 0x04b24746;
  private static final int TPUB = 0x043587cf;
  private static final int UPUB = 0x044a5262;
  private static final int VPUB = 0x045f1cf6;
  private static final int CHECKSUM_BYTES = 4;

  private ExtendedKey() {}

  public static String format(KeyPath path, Secp256k1Key key) {
    boolean testnet = BitcoinAddress.isTestnet(path);
    int version =
        switch (ScriptKind.of(path).orElse(ScriptKind.LEGACY)) {
          case LEGACY -> testnet ? TPUB : XPUB;
          case WRAPPED_SEGWIT -> testnet ? UPUB : YPUB;
          case SEGWIT -> testnet ? VPUB : ZPUB;
        };
    byte[] data = new ByteWriter().u32(version).raw(key.extended()).toArray();
    return Base58.encode(
        Fields.join(data, Arrays.copyOf(Hashes.doubleSha256(data), CHECKSUM_BYTES)));
  }
}

package lattice.hsm.wallet.chain.bitcoin;

import lattice.hsm.wallet.keys.Hashes;
import lattice.hsm.wallet.keys.KeyPath;
import lattice.hsm.wallet.keys.Secp256k1Key;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import org.bitcoinj.base.Base58;
import org.bitcoinj.base.BitcoinNetwork;
import org.bitcoinj.base.SegwitAddress;

/** Where coins can be sent: the hash of a key or, for wrapped segwit, of a script. */
public record BitcoinAddress(ScriptKind kind, boolean testnet, Bytes hash) {
  static final int HASH_BYTES = 20;

  private static final int MAINNET_COIN = KeyPath.HARDENED;
  private static final int TESTNET_COIN = KeyPath.HARDENED | 1;

  private static final int OP_0 = 0x00;
  private static final int OP_DUP = 0x76;
  private static final int OP_EQUAL = 0x87;
  private static final int OP_EQUALVERIFY = 0x88;
  private static final int OP_HASH160 = 0xa9;
  private static final int OP_CHECKSIG = 0xac;

  public static boolean isBitcoin(KeyPath path) {
    return path.coin() == MAINNET_COIN || isTestnet(path);
  }

  /** The address of the kind that the path's purpose names. */
  public static BitcoinAddress of(KeyPath path, Secp256k1Key key) {
    Fields.check(isBitcoin(path), "the path is not Bitcoin's");
    ScriptKind kind =
        ScriptKind.of(path)
            .orElseThrow(() -> new MalformedException("the path's purpose is unknown"));
    byte[] hash = Hashes.hash160(key.compressed());
    if (kind == ScriptKind.WRAPPED_SEGWIT) {
      hash = Hashes.hash160(script(ScriptKind.SEGWIT, hash));
    }
    return new BitcoinAddress(kind, isTestnet(path), Bytes.of(hash));
  }

  static boolean isTestnet(KeyPath path) {
    return path.depth() > 1 && path.coin() == TESTNET_COIN;
  }

  /** Reads a version byte and a hash. */
  static BitcoinAddress read(ByteReader in) {
    int version = in.u8();
    for (ScriptKind kind : ScriptKind.values()) {
      if (version == kind.version(false) || version == kind.version(true)) {
        return new BitcoinAddress(
            kind, version == kind.version(true), Bytes.of(in.raw(HASH_BYTES)));
      }
    }
    throw new MalformedException("the address version " + version + " is unknown");
  }

  static byte[] script(ScriptKind kind, byte[] hash) {
    byte[] push = new ByteWriter().u8(hash.length).raw(hash).toArray();
    ByteWriter script =
        switch (kind) {
          case LEGACY ->
              new ByteWriter()
                  .u8(OP_DUP)
                  .u8(OP_HASH160)
                  .raw(push)
                  .u8(OP_EQUALVERIFY)
                  .u8(OP_CHECKSIG);
          case WRAPPED_SEGWIT -> new ByteWriter().u8(OP_HASH160).raw(push).u8(OP_EQUAL);
          case SEGWIT -> new ByteWriter().u8(OP_0).raw(push);
        };
    return script.toArray();
  }

  byte[] script() {
    return script(kind, hash.toArray());
  }

  int version() {
    return kind.version(testnet);
  }

  @Override
  public String toString() {
    if (kind != ScriptKind.SEGWIT) {
      return Base58.encodeChecked(version(), hash.toArray());
    }
    BitcoinNetwork network = testnet ? BitcoinNetwork.TESTNET : BitcoinNetwork.MAINNET;
    return SegwitAddress.fromHash(network, hash.toArray()).toBech32();
  }
}

package lattice.hsm.wallet.chain.bitcoin;

import java.util.List;
import lattice.hsm.wallet.keys.Hashes;
import lattice.hsm.wallet.keys.KeyPath;
import lattice.hsm.wallet.keys.Secp256k1Key;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;

/** The transaction that the SDK will assemble: version 2, final, and signed with SIGHASH_ALL. */
record UnsignedTransaction(List<Input> inputs, List<Output> outputs) {
  private static final byte[] VERSION = Fields.le32(2);
  private static final byte[] SEQUENCE = Fields.le32(0xffff_ffff);
  private static final byte[] LOCK_TIME = Fields.le32(0);
  private static final byte[] SIGHASH_ALL = Fields.le32(1);

  /** A coin to spend. The txid is in the order in which it is displayed. */
  record Input(Bytes txid, int index, long satoshis, KeyPath path, Secp256k1Key key) {
    BitcoinAddress address() {
      return BitcoinAddress.of(path, key);
    }

    byte[] outpoint() {
      byte[] displayed = txid.toArray();
      var out = new ByteWriter();
      for (int i = displayed.length - 1; i >= 0; i--) {
        out.u8(displayed[i]);
      }
      return out.raw(Fields.le32(index)).toArray();
    }
  }

  record Output(BitcoinAddress address, long satoshis) {}

  /** The signature hash of the input at this position. */
  byte[] digest(int position) {
    Input input = inputs.get(position);
    byte[] script =
        counted(BitcoinAddress.script(ScriptKind.LEGACY, Hashes.hash160(input.key().compressed())));
    boolean legacy = input.address().kind() == ScriptKind.LEGACY;
    byte[] middle = legacy ? legacyPreimage(position, script) : bip143Preimage(input, script);
    return Hashes.doubleSha256(Fields.join(VERSION, middle, LOCK_TIME, SIGHASH_ALL));
  }

  private byte[] legacyPreimage(int position, byte[] script) {
    var out = new ByteWriter().u8(inputs.size());
    for (int i = 0; i < inputs.size(); i++) {
      out.raw(inputs.get(i).outpoint())
          .raw(i == position ? script : counted(new byte[0]))
          .raw(SEQUENCE);
    }
    return out.u8(outputs.size()).raw(serializedOutputs()).toArray();
  }

  private byte[] bip143Preimage(Input input, byte[] script) {
    var outpoints = new ByteWriter();
    var sequences = new ByteWriter();
    for (Input each : inputs) {
      outpoints.raw(each.outpoint());
      sequences.raw(SEQUENCE);
    }
    return Fields.join(
        Hashes.doubleSha256(outpoints.toArray()),
        Hashes.doubleSha256(sequences.toArray()),
        input.outpoint(),
        script,
        Fields.le64(input.satoshis()),
        SEQUENCE,
        Hashes.doubleSha256(serializedOutputs()));
  }

  private byte[] serializedOutputs() {
    var out = new ByteWriter();
    for (Output output : outputs) {
      out.raw(Fields.le64(output.satoshis())).raw(counted(output.address().script()));
    }
    return out.toArray();
  }

  /** Every count and script here is below 253, where a compact size is one byte. */
  private static byte[] counted(byte[] script) {
    return new ByteWriter().u8(script.length).raw(script).toArray();
  }
}

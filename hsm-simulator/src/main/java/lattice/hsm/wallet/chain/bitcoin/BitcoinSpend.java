package lattice.hsm.wallet.chain.bitcoin;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import lattice.hsm.board.Prompt;
import lattice.hsm.wallet.chain.DisplayText;
import lattice.hsm.wallet.chain.SignBody;
import lattice.hsm.wallet.chain.SigningContext;
import lattice.hsm.wallet.keys.Hashes;
import lattice.hsm.wallet.keys.KeyPath;
import lattice.hsm.wallet.keys.Keyring;
import lattice.hsm.wallet.keys.Secp256k1Key;
import lattice.hsm.wallet.protocol.Fields;
import lattice.hsm.wallet.protocol.RequestResult;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;

/**
 * A payment to one recipient, with the rest of the inputs, less the fee, as change.
 *
 * <pre>
 * change-version:u8  change-path  fee:u32le  version:u8 hash:20  amount:u64le  count:u8 input*
 * input = path  index:u32le  amount:u64le  kind:u8  txid:32
 * </pre>
 */
public final class BitcoinSpend {
  private static final int MAX_INPUTS = 10;
  private static final int DECIMALS = 8;
  private static final long MAX_SATOSHIS = 21_000_000L * 100_000_000L;

  /** Purpose, coin and account. */
  private static final int ACCOUNT_DEPTH = 3;

  private BitcoinSpend() {}

  public static RequestResult review(SignBody body, SigningContext context) {
    Fields.check(!body.hasSecondFrame(), "a Bitcoin request has one frame");
    ByteReader in = body.first();
    int changeVersion = in.u8();
    KeyPath changePath = fullPath(in);
    var changeAddress = BitcoinAddress.of(changePath, context.keys().secp256k1(changePath));
    Fields.check(changeAddress.version() == changeVersion, "the change is not of its path's kind");
    long fee = Integer.toUnsignedLong(Fields.u32le(in));
    var payment = new UnsignedTransaction.Output(BitcoinAddress.read(in), satoshis(in));
    List<UnsignedTransaction.Input> inputs = inputs(in, context.keys());
    long change =
        inputs.stream().mapToLong(UnsignedTransaction.Input::satoshis).sum()
            - payment.satoshis()
            - fee;
    Fields.check(change >= 0, "the inputs do not cover the amount and the fee");

    boolean testnet = inputs.stream().allMatch(input -> input.address().testnet());
    var outputs = new ArrayList<UnsignedTransaction.Output>(List.of(payment));
    Prompt.Builder prompt =
        Prompt.titled(testnet ? "Sign a Bitcoin testnet transaction" : "Sign a Bitcoin transaction")
            .line("To", payment.address().toString())
            .line("Amount", coins(payment.satoshis()))
            .line("Fee", coins(fee));
    if (change > 0) {
      outputs.add(new UnsignedTransaction.Output(changeAddress, change));
      prompt
          .group("Change", coins(change))
          .line("To", changeAddress.toString())
          .line("Path", changePath.toString());
      if (inputs.stream().noneMatch(input -> account(input.path()).equals(account(changePath)))) {
        prompt.warning("the change goes to an account that no input is from");
      }
    }
    if (payment.address().testnet() != testnet) {
      prompt.warning("the recipient's address is for another network than the inputs");
    }
    showInputs(inputs, prompt);
    var transaction = new UnsignedTransaction(inputs, outputs);
    return new RequestResult.Ask(prompt.build(), () -> reply(transaction, changeAddress));
  }

  private static List<UnsignedTransaction.Input> inputs(ByteReader in, Keyring keys) {
    int count = in.u8();
    Fields.check(count >= 1 && count <= MAX_INPUTS, "a spend has one to ten inputs");
    var inputs = new ArrayList<UnsignedTransaction.Input>();
    var outpoints = new HashSet<Bytes>();
    while (inputs.size() < count) {
      KeyPath path = fullPath(in);
      int index = Fields.u32le(in);
      long satoshis = satoshis(in);
      int kind = in.u8();
      var input =
          new UnsignedTransaction.Input(
              Bytes.of(in.raw(Hashes.BYTES)), index, satoshis, path, keys.secp256k1(path));
      Fields.check(
          input.address().kind().inputCode() == kind, "an input is not of its path's kind");
      Fields.check(outpoints.add(Bytes.of(input.outpoint())), "a coin is spent twice");
      inputs.add(input);
    }
    return inputs;
  }

  private static void showInputs(List<UnsignedTransaction.Input> inputs, Prompt.Builder prompt) {
    for (int i = 0; i < inputs.size(); i++) {
      UnsignedTransaction.Input input = inputs.get(i);
      prompt
          .group("Input " + (i + 1), coins(input.satoshis()))
          .line("Path", input.path().toString())
          .line("Coin", input.txid() + ":" + Integer.toUnsignedString(input.index()));
    }
    if (inputs.stream().anyMatch(input -> input.address().kind() == ScriptKind.LEGACY)) {
      prompt.warning("legacy inputs do not sign their amounts; the fee is the app's word");
    }
  }

  /** The change's hash, ten slots for signatures, then the keys. */
  private static byte[] reply(UnsignedTransaction transaction, BitcoinAddress change) {
    var signatures = new ByteWriter();
    var keys = new ByteWriter();
    for (int i = 0; i < transaction.inputs().size(); i++) {
      Secp256k1Key key = transaction.inputs().get(i).key();
      signatures.raw(key.sign(transaction.digest(i)));
      keys.raw(key.compressed());
    }
    return Fields.join(
        change.hash().toArray(),
        Fields.slot(signatures.toArray(), MAX_INPUTS * Secp256k1Key.SIGNATURE_SLOT_BYTES),
        keys.toArray());
  }

  private static KeyPath fullPath(ByteReader in) {
    KeyPath path = KeyPath.read(in);
    Fields.check(path.depth() == KeyPath.MAX_DEPTH, "a Bitcoin path has five indices");
    return path;
  }

  private static List<Integer> account(KeyPath path) {
    return path.indices().subList(0, ACCOUNT_DEPTH);
  }

  private static long satoshis(ByteReader in) {
    long satoshis = Fields.u64le(in);
    Fields.check(satoshis >= 0 && satoshis <= MAX_SATOSHIS, "an amount is more than all bitcoin");
    return satoshis;
  }

  private static String coins(long satoshis) {
    return DisplayText.amount(BigInteger.valueOf(satoshis), DECIMALS, "BTC");
  }
}

package lattice.hsm.wallet.chain.evm;

import com.esaulpaugh.headlong.rlp.RLPEncoder;
import java.util.Arrays;
import java.util.List;
import lattice.hsm.wallet.chain.DisplayText;
import lattice.hsm.wallet.chain.SignBody;
import lattice.hsm.wallet.chain.SigningContext;
import lattice.hsm.wallet.keys.Hashes;
import lattice.hsm.wallet.protocol.Feature;
import lattice.hsm.wallet.protocol.Fields;
import lattice.hsm.wallet.protocol.RequestResult;
import lattice.hsm.wallet.protocol.ResponseCode;
import lattice.hsm.wallet.protocol.WalletRefusal;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;

/**
 * The field-by-field transaction request of early firmware. It is serialized here, and then shown
 * like any other transaction.
 *
 * <pre>
 * eip-155:u8  chain:u8  path  nonce:4  gas-price:8  gas-limit:4  to:20  value:32
 * [prehashed:u8  type:u8  tip:8]  length:u16  [chain-length:u8 chain]  data
 * </pre>
 */
public final class FieldwiseTransaction {
  private static final int LONG_CHAIN_ID = 255;
  private static final int VALUE_BYTES = 32;
  private static final byte[] ZERO = {};

  /** The SDK sends this recipient to mean that the transaction deploys a contract. */
  private static final String DEPLOYMENT = "0x08002e0fec8e6acf00835f43c9764f7364fa3f42";

  private FieldwiseTransaction() {}

  public static RequestResult review(SignBody body, SigningContext context) {
    if (context.has(Feature.EVM_ENCODING)) {
      throw new WalletRefusal(
          ResponseCode.UNSUPPORTED_VERSION,
          "firmware from " + Feature.EVM_ENCODING.since() + " takes only serialized transactions");
    }
    ByteReader in = body.first();
    boolean eip155 = in.flag();
    int shortChain = in.u8();
    EvmSigner signer = EvmSigner.read(in, context);
    byte[] nonce = number(in.raw(Integer.BYTES));
    byte[] gasPrice = number(in.raw(Long.BYTES));
    byte[] gasLimit = number(in.raw(Integer.BYTES));
    byte[] to = in.raw(EvmAddress.BYTES);
    byte[] value = number(in.raw(VALUE_BYTES));
    boolean typed = context.has(Feature.TYPED_TRANSACTIONS);
    boolean hasAccessList = typed && in.flag();
    int type = typed ? in.u8() : EvmTransaction.LEGACY;
    byte[] tip = typed ? number(in.raw(Long.BYTES)) : ZERO;
    int length = in.u16();
    int room = in.remaining();
    ByteReader data = body.data(room);
    byte[] longChain = shortChain == LONG_CHAIN_ID ? data.raw(data.u8()) : ZERO;
    byte[] chain = number(shortChain == LONG_CHAIN_ID ? longChain : new byte[] {(byte) shortChain});

    int chainBytes = shortChain == LONG_CHAIN_ID ? 1 + longChain.length : 0;
    if (hasAccessList || chainBytes + length > room + SignBody.SECOND_FRAME_BYTES) {
      context.require(Feature.PREHASHED_TRANSACTIONS);
      Fields.check(!body.hasSecondFrame(), "a digest needs no second frame");
      return signer.askBlindly(data.raw(Hashes.BYTES), length);
    }

    byte[] recipient = DisplayText.hex(to).equals(DEPLOYMENT) ? ZERO : to;
    byte[] call = data.raw(length);
    byte[] serialized =
        switch (type) {
          case EvmTransaction.LEGACY ->
              eip155
                  ? RLPEncoder.list(
                      nonce, gasPrice, gasLimit, recipient, value, call, chain, ZERO, ZERO)
                  : RLPEncoder.list(nonce, gasPrice, gasLimit, recipient, value, call);
          case EvmTransaction.ACCESS_LIST ->
              typed(type, chain, nonce, gasPrice, gasLimit, recipient, value, call, List.of());
          case EvmTransaction.FEE_MARKET ->
              typed(type, chain, nonce, tip, gasPrice, gasLimit, recipient, value, call, List.of());
          default -> throw new MalformedException("the transaction type " + type + " is unknown");
        };
    return signer.ask(
        EvmTransaction.describe(serialized, Bytes.EMPTY, signer), Hashes.keccak256(serialized));
  }

  private static byte[] typed(int type, Object... items) {
    return new ByteWriter().u8(type).raw(RLPEncoder.list(items)).toArray();
  }

  /** RLP writes a number without leading zeros. */
  private static byte[] number(byte[] padded) {
    int start = 0;
    while (start < padded.length && padded[start] == 0) {
      start++;
    }
    return Arrays.copyOfRange(padded, start, padded.length);
  }
}

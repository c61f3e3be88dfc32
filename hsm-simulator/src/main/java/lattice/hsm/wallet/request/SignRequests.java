package lattice.hsm.wallet.request;

import java.util.Optional;
import java.util.random.RandomGenerator;
import lattice.hsm.board.Seed;
import lattice.hsm.wallet.chain.SignBody;
import lattice.hsm.wallet.chain.SigningContext;
import lattice.hsm.wallet.chain.bitcoin.BitcoinSpend;
import lattice.hsm.wallet.chain.evm.EvmMessage;
import lattice.hsm.wallet.chain.evm.FieldwiseTransaction;
import lattice.hsm.wallet.keys.Keyring;
import lattice.hsm.wallet.protocol.Feature;
import lattice.hsm.wallet.protocol.Fields;
import lattice.hsm.wallet.protocol.RequestResult;
import lattice.hsm.wallet.store.WalletStore;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.release.Version;

/**
 * Joins the frames of one app's signing request, and passes the result to the code for its schema.
 *
 * <pre>
 * first:   more-follows:u8  schema:u8  wallet:32  body
 * second:  0                4          wallet:32  code:8  length:u32le  data
 * </pre>
 */
public final class SignRequests {
  private static final int BITCOIN = 0;
  private static final int EVM_FIELDS = 1;
  private static final int EVM_MESSAGE = 3;
  private static final int SECOND_FRAME = 4;
  private static final int GENERAL = 5;
  private static final int CODE_BYTES = 8;

  private record FirstFrame(Bytes code, Seed wallet, int schema, Bytes body) {}

  private final Wallets wallets;
  private final WalletStore store;
  private final Version firmware;
  private final RandomGenerator entropy;
  private Optional<FirstFrame> waiting = Optional.empty();

  public SignRequests(
      Wallets wallets, WalletStore store, Version firmware, RandomGenerator entropy) {
    this.wallets = wallets;
    this.store = store;
    this.firmware = firmware;
    this.entropy = entropy;
  }

  public RequestResult serve(ByteReader in) {
    Feature.SIGNING.require(firmware);
    Optional<FirstFrame> previous = waiting;
    waiting = Optional.empty();
    boolean moreFollows = in.flag();
    int schema = in.u8();
    Keyring keys = wallets.named(in);
    if (schema == SECOND_FRAME) {
      Fields.check(!moreFollows, "there is never a third frame");
      return resume(
          previous.orElseThrow(() -> new MalformedException("no first frame came")), in, keys);
    }
    if (!moreFollows) {
      return review(schema, new SignBody(in, Bytes.EMPTY), keys);
    }
    Feature.SECOND_FRAME.require(firmware);
    byte[] code = new byte[CODE_BYTES];
    entropy.nextBytes(code);
    waiting = Optional.of(new FirstFrame(Bytes.of(code), keys.seed(), schema, Bytes.of(in.rest())));
    return RequestResult.done(code);
  }

  private RequestResult resume(FirstFrame first, ByteReader in, Keyring keys) {
    Fields.check(
        first.code().equals(Bytes.of(in.raw(CODE_BYTES))), "the frames do not belong together");
    Fields.check(first.wallet().equals(keys.seed()), "the wallet changed between the frames");
    int length = Fields.u32le(in);
    Fields.check(
        length >= 1 && length <= SignBody.SECOND_FRAME_BYTES, "the second frame's length is wrong");
    var body = new SignBody(new ByteReader(first.body().toArray()), Bytes.of(in.raw(length)));
    return review(first.schema(), body, keys);
  }

  private RequestResult review(int schema, SignBody body, Keyring keys) {
    var context = new SigningContext(firmware, keys, store.contents().tags());
    return switch (schema) {
      case BITCOIN -> BitcoinSpend.review(body, context);
      case EVM_FIELDS -> FieldwiseTransaction.review(body, context);
      case EVM_MESSAGE -> EvmMessage.review(body, context);
      case GENERAL -> GeneralSigning.review(body, context);
      default -> throw new MalformedException("the schema " + schema + " is unknown");
    };
  }
}

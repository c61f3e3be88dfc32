package lattice.hsm.wallet.chain.evm;

import com.esaulpaugh.headlong.rlp.RLPDecoder;
import com.esaulpaugh.headlong.rlp.RLPItem;
import java.math.BigInteger;
import java.util.List;
import java.util.function.Supplier;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.MalformedException;

/** Reads the items of one canonical RLP list in turn. Any other shape is malformed. */
final class RlpReader {
  private static final int MAX_NUMBER_BYTES = 32;

  private final List<RLPItem> items;
  private int position;

  private RlpReader(RLPItem list) {
    Fields.check(list.isList(), "a list was expected");
    this.items = strictly(() -> list.asRLPList().elements(RLPDecoder.RLP_STRICT));
  }

  /** Opens a list that takes up all of the bytes. */
  static RlpReader of(byte[] bytes) {
    Fields.check(bytes.length > 0, "a list was expected");
    RLPItem list = strictly(() -> RLPDecoder.RLP_STRICT.wrapItem(bytes));
    Fields.check(list.endIndex == bytes.length, "bytes follow the list");
    return new RlpReader(list);
  }

  int remaining() {
    return items.size() - position;
  }

  RlpReader list() {
    return new RlpReader(next());
  }

  byte[] bytes() {
    RLPItem item = next();
    Fields.check(item.isString(), "a string was expected");
    return item.asBytes();
  }

  BigInteger number() {
    byte[] bytes = bytes();
    Fields.check(bytes.length <= MAX_NUMBER_BYTES, "a number has over 256 bits");
    Fields.check(bytes.length == 0 || bytes[0] != 0, "a number has a leading zero");
    return new BigInteger(1, bytes);
  }

  int numberUpTo(int max) {
    BigInteger number = number();
    Fields.check(number.compareTo(BigInteger.valueOf(max)) <= 0, "a number is too large");
    return number.intValue();
  }

  void end() {
    Fields.check(remaining() == 0, "the list has too many items");
  }

  private RLPItem next() {
    Fields.check(remaining() > 0, "the list has too few items");
    return items.get(position++);
  }

  private static <T> T strictly(Supplier<T> decode) {
    try {
      return decode.get();
    } catch (IllegalArgumentException e) {
      throw new MalformedException("the RLP is not canonical: " + e.getMessage());
    }
  }
}

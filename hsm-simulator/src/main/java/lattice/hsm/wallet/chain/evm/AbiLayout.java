package lattice.hsm.wallet.chain.evm;

import com.esaulpaugh.headlong.abi.ABIType;
import com.esaulpaugh.headlong.abi.ArrayType;
import com.esaulpaugh.headlong.abi.Function;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import lattice.hsm.wallet.protocol.Fields;

/**
 * Checks that each offset in ABI data points directly after the previous part. The ABI library
 * follows any offset, so overlapping parts could expand two frames into billions of values.
 */
final class AbiLayout {
  private static final int WORD_BYTES = 32;

  private record Deferred(ABIType<?> type, int start) {}

  private final byte[] data;

  private AbiLayout(byte[] data) {
    this.data = data;
  }

  /** Throws {@link MalformedException} unless the call's arguments lie one after another. */
  static void check(Function function, byte[] call) {
    new AbiLayout(call).endOf(function.getInputs(), Function.SELECTOR_LEN);
  }

  private int endOf(ABIType<?> type, int start) {
    if (type.typeCode() == ABIType.TYPE_CODE_TUPLE) {
      return endOfAll(type.asTupleType(), start);
    }
    if (!(type instanceof ArrayType<?, ?, ?> array)) {
      return within(start + WORD_BYTES);
    }
    boolean counted = array.getLength() == ArrayType.DYNAMIC_LENGTH;
    int length = counted ? numberAt(start) : array.getLength();
    int first = counted ? start + WORD_BYTES : start;
    if (array.getElementType().typeCode() == ABIType.TYPE_CODE_BYTE) {
      return within(first + (length + WORD_BYTES - 1) / WORD_BYTES * WORD_BYTES);
    }
    return endOfAll(Collections.<ABIType<?>>nCopies(length, array.getElementType()), first);
  }

  private int endOfAll(Iterable<ABIType<?>> types, int start) {
    var tails = new ArrayList<Deferred>();
    int position = start;
    for (ABIType<?> type : types) {
      if (type.isDynamic()) {
        tails.add(new Deferred(type, start + numberAt(position)));
        position += WORD_BYTES;
      } else {
        position = endOf(type, position);
      }
    }
    for (Deferred tail : tails) {
      Fields.check(tail.start() == position, "an offset is out of order");
      position = endOf(tail.type(), position);
    }
    return position;
  }

  /** An offset or a length, neither of which can exceed the size of the data. */
  private int numberAt(int position) {
    var number =
        new BigInteger(1, Arrays.copyOfRange(data, position, within(position + WORD_BYTES)));
    return within(number.min(BigInteger.valueOf(Integer.MAX_VALUE)).intValue());
  }

  private int within(int position) {
    Fields.check(position <= data.length, "the data ends early");
    return position;
  }
}

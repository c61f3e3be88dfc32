package lattice.hsm.wallet.chain.evm;

import com.esaulpaugh.headlong.abi.Address;
import com.esaulpaugh.headlong.abi.Function;
import com.esaulpaugh.headlong.abi.Tuple;
import java.lang.reflect.Array;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import lattice.hsm.board.Prompt;
import lattice.hsm.wallet.chain.DisplayText;
import lattice.hsm.wallet.chain.SigningContext;
import lattice.hsm.wallet.protocol.Feature;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import org.bouncycastle.util.BigIntegers;

/**
 * Shows a contract call in decoded form, but only if encoding the decoded values gives the same
 * bytes again.
 */
final class Calldata {
  private static final byte[] DECODER_MAGIC = Fields.le32(2_895_728);
  private static final int MAX_DECODER_BYTES = 1024;
  private static final String MISMATCH = "the app's decoder does not match this data";

  private final SigningContext context;

  private Calldata(SigningContext context) {
    this.context = context;
  }

  /** {@code trailer} is what followed the transaction in the request. */
  static void show(byte[] data, Bytes trailer, SigningContext context, Prompt.Builder prompt) {
    var in = new ByteReader(trailer.toArray());
    if (in.remaining() < DECODER_MAGIC.length
        || !Arrays.equals(in.raw(DECODER_MAGIC.length), DECODER_MAGIC)) {
      prompt.line("Data", DisplayText.hex(data));
      return;
    }
    Optional<CalldataDecoder> decoder = readDecoder(in);
    if (decoder.isEmpty()
        || !new Calldata(context).tryCall("Function", decoder.get(), data, prompt)) {
      prompt.line("Data", DisplayText.hex(data)).warning(MISMATCH);
    }
  }

  private static Optional<CalldataDecoder> readDecoder(ByteReader in) {
    try {
      int size = Fields.u32le(in);
      Fields.check(size <= MAX_DECODER_BYTES, "the decoder is too large");
      return Optional.of(CalldataDecoder.parse(in.raw(size)));
    } catch (MalformedException e) {
      return Optional.empty();
    }
  }

  /** Shows the call, or nothing at all if the decoder does not fit it. */
  private boolean tryCall(
      String label, CalldataDecoder decoder, byte[] data, Prompt.Builder prompt) {
    Optional<Tuple> arguments = decode(decoder, data);
    arguments.ifPresent(
        values -> showAll(decoder.parameters(), values, prompt.group(label, decoder.signature())));
    return arguments.isPresent();
  }

  private static Optional<Tuple> decode(CalldataDecoder decoder, byte[] data) {
    try {
      Function function = Function.parse(decoder.signature());
      AbiLayout.check(function, data);
      Tuple arguments = function.decodeCall(data);
      return Arrays.equals(function.encodeCall(arguments).array(), data)
          ? Optional.of(arguments)
          : Optional.empty();
    } catch (MalformedException | IllegalArgumentException | ArithmeticException e) {
      return Optional.empty();
    }
  }

  private void showAll(
      List<CalldataDecoder.Parameter> parameters, Tuple values, Prompt.Builder prompt) {
    for (int i = 0; i < parameters.size(); i++) {
      CalldataDecoder.Parameter parameter = parameters.get(i);
      showValue(parameter.name(), parameter, parameter.dimensions(), 0, values.get(i), prompt);
    }
  }

  /**
   * Shows a value that has {@code dimensions} array dimensions left. {@code position} is its index
   * in the enclosing array.
   */
  private void showValue(
      String label,
      CalldataDecoder.Parameter parameter,
      int dimensions,
      int position,
      Object value,
      Prompt.Builder prompt) {
    if (dimensions > 0) {
      int length = Array.getLength(value);
      Prompt.Builder items = prompt.group(label, DisplayText.count(length, "item"));
      for (int i = 0; i < length; i++) {
        showValue("[" + i + "]", parameter, dimensions - 1, i, Array.get(value, i), items);
      }
    } else if (value instanceof Tuple tuple) {
      showAll(parameter.members(), tuple, prompt.group(label, ""));
    } else if (value instanceof byte[] bytes) {
      showBytes(label, bytes, parameter.calls(), position, prompt);
    } else if (value instanceof Address address) {
      prompt.line(
          label,
          EvmAddress.show(
              BigIntegers.asUnsignedByteArray(EvmAddress.BYTES, address.value()), context));
    } else {
      prompt.line(
          label, value instanceof String text ? DisplayText.quoted(text) : value.toString());
    }
  }

  private void showBytes(
      String label,
      byte[] bytes,
      List<CalldataDecoder> calls,
      int position,
      Prompt.Builder prompt) {
    if (position >= calls.size() || !context.has(Feature.NESTED_CALLS)) {
      prompt.line(label, DisplayText.hex(bytes));
    } else if (!tryCall(label, calls.get(position), bytes, prompt)) {
      prompt.group(label, DisplayText.hex(bytes)).warning(MISMATCH);
    }
  }
}

package lattice.hsm.wallet.chain.evm;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.MalformedException;

/**
 * An app's description of the function that some calldata calls. It is not signed, so it is used
 * only if it matches the selector and the data.
 *
 * <pre>
 * decoder   = [name, parameter...]
 * parameter = [name, type, size, [dimension...], tuple members or nested decoders]
 * </pre>
 */
record CalldataDecoder(String name, List<Parameter> parameters) {
  private static final int ADDRESS = 1;
  private static final int BOOL = 2;
  private static final int UINT = 3;
  private static final int INT = 4;
  private static final int BYTES = 5;
  private static final int STRING = 6;
  private static final int TUPLE = 7;
  private static final int NESTED_CALL = 8;

  private static final int MAX_SIZE = 32;

  /** The limit counts nested tuples, arrays and calls together. */
  private static final int MAX_DEPTH = 16;

  /** No fixed array longer than this fits two frames. */
  private static final int MAX_DIMENSION = 96;

  private static final Pattern FUNCTION_NAME = Pattern.compile("[\\w$]{1,128}");
  private static final Pattern PARAMETER_NAME = Pattern.compile("[\\w$#-]{0,128}");

  /** A parameter with its ABI type. {@code calls} has a decoder for each call that it holds. */
  record Parameter(
      String name,
      String type,
      int dimensions,
      List<Parameter> members,
      List<CalldataDecoder> calls) {}

  static CalldataDecoder parse(byte[] rlp) {
    return read(RlpReader.of(rlp), 0);
  }

  String signature() {
    return name + tuple(parameters);
  }

  private static CalldataDecoder read(RlpReader in, int depth) {
    return new CalldataDecoder(name(in, FUNCTION_NAME), parameters(in, depth));
  }

  private static List<Parameter> parameters(RlpReader in, int depth) {
    var parameters = new ArrayList<Parameter>();
    while (in.remaining() > 0) {
      parameters.add(parameter(in.list(), parameters.size() + 1, depth));
    }
    return parameters;
  }

  private static Parameter parameter(RlpReader in, int number, int depth) {
    String name = name(in, PARAMETER_NAME);
    int kind = in.numberUpTo(NESTED_CALL);
    // The SDK divides the number in a type's name by 8, even where it counts bytes.
    int size = in.numberUpTo(MAX_SIZE) * Byte.SIZE;
    RlpReader lengths = in.list();
    int dimensions = lengths.remaining();
    int inner = depth + dimensions + 1;
    Fields.check(inner <= MAX_DEPTH, "the decoder is nested too deeply");

    List<Parameter> members = kind == TUPLE ? parameters(in.list(), inner) : List.of();
    List<CalldataDecoder> calls = kind == NESTED_CALL ? calls(in.list(), inner) : List.of();
    in.end();
    var type = new StringBuilder(baseType(kind, size, members));
    while (lengths.remaining() > 0) {
      int length = lengths.numberUpTo(MAX_DIMENSION);
      type.append(length == 0 ? "[]" : "[" + length + "]");
    }
    return new Parameter(
        name.isEmpty() ? "#" + number : name, type.toString(), dimensions, members, calls);
  }

  private static List<CalldataDecoder> calls(RlpReader in, int depth) {
    var calls = new ArrayList<CalldataDecoder>();
    while (in.remaining() > 0) {
      calls.add(read(in.list(), depth));
    }
    return calls;
  }

  private static String baseType(int kind, int size, List<Parameter> members) {
    String suffix = size == 0 ? "" : Integer.toString(size);
    return switch (kind) {
      case ADDRESS -> "address";
      case BOOL -> "bool";
      case UINT -> "uint" + suffix;
      case INT -> "int" + suffix;
      case BYTES, NESTED_CALL -> "bytes" + suffix;
      case STRING -> "string";
      case TUPLE -> {
        // An array of empty tuples could be of any length at no cost in data.
        Fields.check(!members.isEmpty(), "a tuple is empty");
        yield tuple(members);
      }
      default -> throw new MalformedException("a parameter has no type");
    };
  }

  private static String tuple(List<Parameter> members) {
    return members.stream().map(Parameter::type).collect(joining(",", "(", ")"));
  }

  private static String name(RlpReader in, Pattern form) {
    String name = new String(in.bytes(), ISO_8859_1);
    Fields.check(form.matcher(name).matches(), "a name is not an identifier");
    return name;
  }
}

package lattice.hsm.wallet.chain.evm;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.math.BigInteger;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.hsm.board.Prompt;
import lattice.hsm.wallet.chain.DisplayText;
import lattice.hsm.wallet.chain.SigningContext;
import lattice.hsm.wallet.keys.Hashes;
import lattice.hsm.wallet.protocol.Feature;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.MalformedException;
import org.bouncycastle.util.BigIntegers;

/** Hashes EIP-712 data and shows it in one walk, so that exactly what is hashed is shown. */
final class TypedData {
  private static final String DOMAIN = "EIP712Domain";
  private static final byte[] PREFIX = {0x19, 0x01};
  private static final int WORD_BYTES = 32;
  private static final int WORD_BITS = WORD_BYTES * Byte.SIZE;
  private static final int SAFE_INTEGER_BITS = 53;
  private static final Pattern ARRAY = Pattern.compile("(.+)\\[(\\d*)]", Pattern.DOTALL);
  private static final Pattern INTEGER = Pattern.compile("(u?)int([1-9]\\d{0,2})?");

  private final StructTypes types;
  private final SigningContext context;

  private TypedData(StructTypes types, SigningContext context) {
    this.types = types;
    this.context = context;
  }

  /** Returns the digest to sign. */
  static byte[] hashAndShow(byte[] cbor, SigningContext context, Prompt.Builder prompt) {
    Cbor document = Cbor.parse(cbor);
    var walk = new TypedData(new StructTypes(document.member("types")), context);
    String primary = document.member("primaryType").text();
    byte[] domain = walk.struct(DOMAIN, document.member("domain"), prompt.group("Domain", ""));
    byte[] message =
        primary.equals(DOMAIN)
            ? new byte[0]
            : walk.struct(primary, document.member("message"), prompt.group("Message", primary));
    return Hashes.keccak256(Fields.join(PREFIX, domain, message));
  }

  private byte[] struct(String type, Cbor value, Prompt.Builder prompt) {
    var encoded = new ByteWriter().raw(types.typeHash(type));
    for (StructTypes.Member member : types.members(type)) {
      encoded.raw(member(member.name(), member.type(), value, prompt));
    }
    return Hashes.keccak256(encoded.toArray());
  }

  private byte[] member(String name, String type, Cbor struct, Prompt.Builder prompt) {
    if (types.has(type) && struct.lacks(name)) {
      return absent(name, type, prompt);
    }
    Cbor value = struct.member(name);
    try {
      return word(name, type, value, prompt);
    } catch (MalformedException e) {
      throw new MalformedException("in " + DisplayText.brief(name) + ", " + e.getMessage());
    }
  }

  /** A struct without a value, which is how eth-sig-util ends a recursive type. */
  private byte[] absent(String label, String type, Prompt.Builder prompt) {
    // A struct named like an atomic type must not hide a zero address or amount.
    types.check(type);
    prompt.line(label, "none (" + type + ")");
    return new byte[WORD_BYTES];
  }

  /** Shows one value, and returns the 32 bytes that stand for it. */
  private byte[] word(String label, String type, Cbor value, Prompt.Builder prompt) {
    Matcher array = ARRAY.matcher(type);
    if (array.matches()) {
      return array(label, array.group(1), array.group(2), value.items(), prompt);
    }
    if (types.has(type)) {
      return value.isNull()
          ? absent(label, type, prompt)
          : struct(type, value, prompt.group(label, "(" + type + ")"));
    }
    Matcher integer = INTEGER.matcher(type);
    if (integer.matches()) {
      int bits = integer.group(2) == null ? WORD_BITS : Integer.parseInt(integer.group(2));
      prompt.line(label, value.integer().toString());
      return integer(value.integer(), integer.group(1).isEmpty(), bits);
    }
    return switch (type) {
      case "bool" -> {
        prompt.line(label, Boolean.toString(value.bool()));
        yield rightAligned(value.bool() ? BigInteger.ONE : BigInteger.ZERO);
      }
      case "address" -> {
        prompt.line(label, EvmAddress.show(value.bytes(), context));
        yield rightAligned(new BigInteger(1, value.bytes()));
      }
      case "string" -> Hashes.keccak256(string(label, value, prompt));
      default -> {
        prompt.line(label, DisplayText.hex(value.bytes()));
        yield bytes(type, value.bytes());
      }
    };
  }

  /** eth-sig-util hashes null as no bytes, and a number as its bytes rather than its digits. */
  private static byte[] string(String label, Cbor value, Prompt.Builder prompt) {
    if (value.isNumber()) {
      BigInteger number = value.integer();
      Fields.check(
          number.signum() >= 0 && number.bitLength() <= SAFE_INTEGER_BITS,
          "a number in a string is negative or too large");
      byte[] bytes = BigIntegers.asUnsignedByteArray(number);
      String text = new String(bytes, ISO_8859_1);
      String signed =
          US_ASCII.newEncoder().canEncode(text) ? DisplayText.quoted(text) : DisplayText.hex(bytes);
      prompt.line(label, number + " (a number, signed as " + signed + ")");
      return bytes;
    }
    String text = value.isNull() ? "" : value.text();
    Fields.check(UTF_8.newEncoder().canEncode(text), "a string is not Unicode");
    prompt.line(label, DisplayText.quoted(text));
    return text.getBytes(UTF_8);
  }

  private byte[] array(
      String label, String itemType, String fixedLength, List<Cbor> items, Prompt.Builder prompt) {
    context.require(Feature.TYPED_DATA_ARRAYS);
    Fields.check(
        fixedLength.isEmpty() || Integer.parseInt(fixedLength) == items.size(),
        "an array is not of its type's length");
    Prompt.Builder lines = prompt.group(label, DisplayText.count(items.size(), "item"));
    var encoded = new ByteWriter();
    for (int i = 0; i < items.size(); i++) {
      encoded.raw(word("[" + i + "]", itemType, items.get(i), lines));
    }
    return Hashes.keccak256(encoded.toArray());
  }

  private byte[] integer(BigInteger value, boolean signed, int bits) {
    Fields.check(bits <= WORD_BITS && bits % Byte.SIZE == 0, "an integer type is unknown");
    Fields.check(
        signed ? value.bitLength() < bits : value.signum() >= 0 && value.bitLength() <= bits,
        "an integer does not fit its type");
    if (value.signum() < 0) {
      context.require(Feature.NEGATIVE_TYPED_DATA);
    }
    return rightAligned(value.mod(BigInteger.ONE.shiftLeft(WORD_BITS)));
  }

  private static byte[] bytes(String type, byte[] value) {
    if (type.equals("bytes")) {
      return Hashes.keccak256(value);
    }
    Fields.check(
        value.length >= 1 && value.length <= WORD_BYTES && type.equals("bytes" + value.length),
        "a type is unknown, or its value is of another size");
    return Fields.slot(value, WORD_BYTES);
  }

  private static byte[] rightAligned(BigInteger value) {
    return BigIntegers.asUnsignedByteArray(WORD_BYTES, value);
  }
}

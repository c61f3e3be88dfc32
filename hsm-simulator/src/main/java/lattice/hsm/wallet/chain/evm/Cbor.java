package lattice.hsm.wallet.chain.evm;

import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.dataformat.cbor.CBORFactory;
import com.fasterxml.jackson.dataformat.cbor.CBORParser;
import java.io.IOException;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import lattice.hsm.wallet.chain.DisplayText;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;

/**
 * One value of a CBOR document. Reading it as the wrong type throws {@link MalformedException}. The
 * SDK leaves some values as the app wrote them, so integers and booleans may come in their JSON
 * forms.
 */
final class Cbor {
  private static final int MAX_DEPTH = 20;
  private static final CBORFactory FACTORY =
      CBORFactory.builder()
          .enable(CBORParser.Feature.DECODE_USING_STANDARD_NEGATIVE_BIGINT_ENCODING)
          .build();

  private static final Pattern DECIMAL = Pattern.compile("-?\\d+");
  private static final Pattern HEX = Pattern.compile("0x\\p{XDigit}+");
  private static final int HEX_RADIX = 16;

  private record Members(Map<String, Cbor> byName) {}

  private record Items(List<Cbor> list) {}

  private final Object value;

  private Cbor(Object value) {
    this.value = value;
  }

  static Cbor parse(byte[] document) {
    try (CBORParser parser = FACTORY.createParser(document)) {
      parser.nextToken();
      Cbor root = read(parser, 0);
      Fields.check(parser.nextToken() == null, "bytes follow the document");
      return root;
    } catch (IOException | ArithmeticException e) {
      throw new MalformedException("the document is not CBOR");
    }
  }

  Map<String, Cbor> members() {
    return as(Members.class).byName();
  }

  Cbor member(String name) {
    Cbor member = members().get(name);
    if (member == null) {
      throw new MalformedException("the member " + DisplayText.brief(name) + " is missing");
    }
    return member;
  }

  List<Cbor> items() {
    return as(Items.class).list();
  }

  String text() {
    return as(String.class);
  }

  byte[] bytes() {
    return as(Bytes.class).toArray();
  }

  BigInteger integer() {
    if (value instanceof String text && DECIMAL.matcher(text).matches()) {
      return new BigInteger(text);
    }
    if (value instanceof String text && HEX.matcher(text).matches()) {
      return new BigInteger(text.substring(2), HEX_RADIX);
    }
    return as(BigInteger.class);
  }

  /** Text is not accepted, because JavaScript treats "0" and "false" as true. */
  boolean bool() {
    if (BigInteger.ZERO.equals(value) || BigInteger.ONE.equals(value)) {
      return value.equals(BigInteger.ONE);
    }
    return as(Boolean.class);
  }

  boolean isNumber() {
    return value instanceof BigInteger;
  }

  boolean isNull() {
    return value == JsonToken.VALUE_NULL;
  }

  boolean lacks(String name) {
    return !members().containsKey(name);
  }

  private <T> T as(Class<T> type) {
    Fields.check(type.isInstance(value), "a value is of the wrong kind");
    return type.cast(value);
  }

  private static Cbor read(CBORParser parser, int depth) throws IOException {
    JsonToken token = parser.currentToken();
    if (token == null || depth > MAX_DEPTH) {
      throw new MalformedException("the document ends early, or is nested too deeply");
    }
    return new Cbor(
        switch (token) {
          case START_OBJECT -> readMembers(parser, depth + 1);
          case START_ARRAY -> readItems(parser, depth + 1);
          case VALUE_STRING -> parser.getText();
          case VALUE_NUMBER_INT -> parser.getBigIntegerValue();
          case VALUE_EMBEDDED_OBJECT -> Bytes.of(parser.getBinaryValue());
          case VALUE_TRUE, VALUE_FALSE -> parser.getBooleanValue();
          // This is null or a fraction. No type accepts a fraction, so only an unused member can
          // hold one.
          default -> token;
        });
  }

  private static Members readMembers(CBORParser parser, int depth) throws IOException {
    var members = new HashMap<String, Cbor>();
    while (parser.nextToken() == JsonToken.FIELD_NAME) {
      String name = parser.currentName();
      parser.nextToken();
      // The SDK writes "undefined" for a member that the app left out.
      if (!parser.isUndefined()) {
        Fields.check(members.put(name, read(parser, depth)) == null, "a member is repeated");
      }
    }
    return new Members(members);
  }

  private static Items readItems(CBORParser parser, int depth) throws IOException {
    var items = new ArrayList<Cbor>();
    while (parser.nextToken() != JsonToken.END_ARRAY) {
      items.add(read(parser, depth));
    }
    return new Items(items);
  }
}

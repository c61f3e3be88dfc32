package lattice.mailbox.bytes;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.json.JsonWriteFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.UnaryOperator;

/**
 * JSON as trees. It uses Jackson's parser without its ObjectMapper, whose start would take a large
 * part of a short command's time.
 */
public final class Json {
  public static final int MAX_DEPTH = 64;

  private static final JsonNodeFactory NODES = JsonNodeFactory.instance;
  private static final JsonFactory FACTORY =
      JsonFactory.builder()
          .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
          .enable(JsonWriteFeature.ESCAPE_NON_ASCII)
          .build();

  private Json() {}

  public static ObjectNode object() {
    return NODES.objectNode();
  }

  public static JsonNode parse(byte[] bytes) {
    return parse(Text.decode(bytes));
  }

  public static JsonNode parse(String text) {
    try (JsonParser parser = FACTORY.createParser(text)) {
      if (parser.nextToken() == null) {
        throw new MalformedException("it is empty");
      }
      JsonNode value = read(parser, 1);
      if (parser.nextToken() != null) {
        throw new MalformedException("more follows the JSON value");
      }
      return value;
    } catch (JsonProcessingException e) {
      JsonLocation at = e.getLocation();
      String where =
          at == null ? "" : " at line " + at.getLineNr() + ", column " + at.getColumnNr();
      throw new MalformedException("it is not valid JSON" + where);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The value on one line. */
  public static String compact(JsonNode value) {
    return write(value, UnaryOperator.identity());
  }

  /** The value as a file for people to read. */
  public static byte[] pretty(JsonNode value) {
    return (write(value, JsonGenerator::useDefaultPrettyPrinter) + "\n").getBytes(UTF_8);
  }

  /** A field that must be a string. */
  public static String text(JsonNode object, String name) {
    if (!object.path(name).isTextual()) {
      throw new MalformedException("\"" + name + "\" must be a string");
    }
    return object.path(name).asText();
  }

  /** A field that must be a whole number from 0 to {@code max}. */
  public static long number(JsonNode object, String name, long max) {
    JsonNode value = object.path(name);
    boolean whole = value.isIntegralNumber() && value.canConvertToLong();
    if (!whole || value.asLong() < 0 || value.asLong() > max) {
      throw new MalformedException("\"" + name + "\" must be a whole number from 0 to " + max);
    }
    return value.asLong();
  }

  /** A field that must be an array. */
  public static List<JsonNode> array(JsonNode object, String name) {
    if (!object.path(name).isArray()) {
      throw new MalformedException("\"" + name + "\" must be an array");
    }
    return object.path(name).valueStream().toList();
  }

  /** What {@code read} makes of a field, unless it is absent or null. */
  public static <T> Optional<T> optional(
      JsonNode object, String name, BiFunction<JsonNode, String, T> read) {
    return object.hasNonNull(name) ? Optional.of(read.apply(object, name)) : Optional.empty();
  }

  private static JsonNode read(JsonParser parser, int depth) throws IOException {
    if (depth > MAX_DEPTH) {
      throw new MalformedException("it nests more than " + MAX_DEPTH + " levels deep");
    }
    return switch (parser.currentToken()) {
      case START_OBJECT -> {
        ObjectNode object = object();
        while (parser.nextToken() != JsonToken.END_OBJECT) {
          String name = parser.currentName();
          parser.nextToken();
          object.set(name, read(parser, depth + 1));
        }
        yield object;
      }
      case START_ARRAY -> {
        ArrayNode array = NODES.arrayNode();
        while (parser.nextToken() != JsonToken.END_ARRAY) {
          array.add(read(parser, depth + 1));
        }
        yield array;
      }
      case VALUE_STRING -> NODES.textNode(parser.getText());
      case VALUE_NUMBER_INT -> NODES.numberNode(parser.getBigIntegerValue());
      case VALUE_NUMBER_FLOAT -> NODES.numberNode(parser.getDoubleValue());
      case VALUE_TRUE, VALUE_FALSE -> NODES.booleanNode(parser.getBooleanValue());
      default -> NODES.nullNode();
    };
  }

  private static String write(JsonNode value, UnaryOperator<JsonGenerator> style) {
    var text = new StringWriter();
    try (JsonGenerator out = style.apply(FACTORY.createGenerator(text))) {
      JsonParser tokens = value.traverse();
      tokens.nextToken();
      out.copyCurrentStructure(tokens);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return text.toString()
        .replace("\177", "\\u007f"); // printable ASCII passes any terminal unchanged
  }
}

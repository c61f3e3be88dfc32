package lattice.mailbox.smp;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.BinaryNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.cbor.CBORFactory;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;

/**
 * A request or a reply: a big-endian header, and a CBOR map.
 *
 * <pre>
 * version:2 op:3 in a byte | flags:u8 | length:u16 | group:u16 | sequence:u8 | command:u8 | map
 * </pre>
 *
 * @param version 0 for SMP's first version, and 1 for its second, which has errors by group
 */
public record SmpPacket(int version, int op, int group, int sequence, int number, ObjectNode body) {
  public static final int READ = 0;
  public static final int WRITE = 2;

  private static final int SECOND_VERSION = 1;
  private static final int OP_BITS = 3;
  private static final int MAX_DEPTH = 16;
  private static final CBORFactory CBOR =
      CBORFactory.builder()
          .streamReadConstraints(StreamReadConstraints.builder().maxNestingDepth(MAX_DEPTH).build())
          .build();

  public static SmpPacket request(int op, SmpCommand command, int sequence, ObjectNode body) {
    return new SmpPacket(SECOND_VERSION, op, command.group, sequence & 0xff, command.number, body);
  }

  public SmpPacket reply(ObjectNode answer) {
    return new SmpPacket(version, op + 1, group, sequence, number, answer);
  }

  public boolean isRequest() {
    return op == READ || op == WRITE;
  }

  public boolean answers(SmpPacket request) {
    return op == request.op + 1
        && group == request.group
        && number == request.number
        && sequence == request.sequence;
  }

  public Optional<SmpCommand> command() {
    return Stream.of(SmpCommand.values())
        .filter(known -> known.group == group && known.number == number)
        .findAny();
  }

  /** The byte string with this name, which is empty if the map has none. */
  public static Bytes bytesOf(JsonNode map, String name) {
    return map.path(name) instanceof BinaryNode bytes ? Bytes.of(bytes.binaryValue()) : Bytes.EMPTY;
  }

  public byte[] encode() {
    var map = new ByteArrayOutputStream();
    try (JsonGenerator out = CBOR.createGenerator(map)) {
      write(body, out);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    var header = new ByteWriter().u8(version << OP_BITS | op).u8(0).u16(map.size());
    return header.u16(group).u8(sequence).u8(number).raw(map.toByteArray()).toArray();
  }

  /** A packet with no map has an empty one. */
  public static SmpPacket decode(byte[] bytes) {
    var in = new ByteReader(bytes);
    int first = in.u8();
    in.u8(); // flags
    int length = in.u16();
    return new SmpPacket(
        first >> OP_BITS & 3, first & 7, in.u16(), in.u8(), in.u8(), readMap(in.raw(length)));
  }

  private static ObjectNode readMap(byte[] cbor) {
    try (JsonParser in = CBOR.createParser(cbor)) {
      if (in.nextToken() == null) {
        return Json.object();
      } else if (read(in) instanceof ObjectNode map) {
        return map;
      }
      throw new MalformedException("its body is not a map");
    } catch (IOException e) {
      throw new MalformedException("its body is not CBOR");
    }
  }

  /** Jackson's own tree reader needs an ObjectMapper, which costs a small board several MB. */
  private static JsonNode read(JsonParser in) throws IOException {
    JsonNodeFactory nodes = JsonNodeFactory.instance;
    JsonToken token = in.currentToken();
    if (token == JsonToken.START_OBJECT) {
      ObjectNode map = nodes.objectNode();
      while (in.nextToken() != JsonToken.END_OBJECT) {
        String name = in.currentName();
        in.nextToken();
        map.set(name, read(in));
      }
      return map;
    } else if (token == JsonToken.START_ARRAY) {
      ArrayNode array = nodes.arrayNode();
      while (in.nextToken() != JsonToken.END_ARRAY) {
        array.add(read(in));
      }
      return array;
    } else if (token == null) {
      throw new EOFException();
    }
    return switch (token) {
      case VALUE_STRING -> nodes.textNode(in.getText());
      case VALUE_NUMBER_INT -> nodes.numberNode(in.getLongValue());
      case VALUE_TRUE, VALUE_FALSE -> nodes.booleanNode(in.getBooleanValue());
      case VALUE_EMBEDDED_OBJECT -> nodes.binaryNode(in.getBinaryValue());
      default -> nodes.nullNode();
    };
  }

  private static void write(JsonNode value, JsonGenerator out) throws IOException {
    if (value.isObject()) {
      out.writeStartObject(value, value.size());
      for (Map.Entry<String, JsonNode> field : value.properties()) {
        out.writeFieldName(field.getKey());
        write(field.getValue(), out);
      }
      out.writeEndObject();
    } else if (value.isArray()) {
      out.writeStartArray(value, value.size());
      for (JsonNode item : value) {
        write(item, out);
      }
      out.writeEndArray();
    } else if (value.isBinary()) {
      out.writeBinary(value.binaryValue());
    } else if (value.isBoolean()) {
      out.writeBoolean(value.asBoolean());
    } else if (value.isNumber()) {
      out.writeNumber(value.asLong());
    } else {
      out.writeString(value.asText());
    }
  }
}

package lattice.hsm.wallet;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.esaulpaugh.headlong.abi.Function;
import com.esaulpaugh.headlong.abi.Tuple;
import com.esaulpaugh.headlong.rlp.RLPEncoder;
import com.fasterxml.jackson.dataformat.cbor.CBORFactory;
import com.fasterxml.jackson.dataformat.cbor.CBORGenerator;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;

/** The data of well-formed requests, laid out as the SDK does it. */
final class Requests {
  private static final int H = 0x8000_0000;
  private static final int[] ETH = {H + 44, H + 60, H, 0, 0};
  private static final int[] SOL = {H + 44, H + 501, H, H};
  private static final byte[] ZERO = {};
  private static final byte[] ONE = {1};
  private static final byte[] ADDRESS = HexFormat.of().parseHex("11".repeat(20));

  record Request(int type, Bytes data) {
    Integer sendBy(SdkClient app) {
      return app.send(type, data.toArray());
    }
  }

  private final byte[] uid;

  Requests(byte[] uid) {
    this.uid = uid;
  }

  /** The requests by the names that the tests use. */
  Request named(String name) {
    return switch (name) {
      case "address" -> addresses(0, 0, ETH);
      case "segwit address" -> addresses(0, 0, H + 84, H, H, 0, 0);
      case "iterated address" -> addresses(0, 2, ETH);
      case "secp256k1 key" -> addresses(3, 0, ETH);
      case "ed25519 key" -> addresses(4, 0, SOL);
      case "BLS key" -> addresses(5, 0, 12381, 3600);
      case "xpub" -> addresses(6, 0, H + 44, H, H);
      case "list tags" -> request(SdkClient.LIST_TAGS, new byte[] {0, 0, 0, 0, 10, 0, 0, 0, 0});
      case "add tag" -> addTag("0x" + "22".repeat(20), "Bob");
      case "remove tag" -> request(SdkClient.REMOVE_TAGS, new byte[] {0, 0, 0, 0, 1, 1, 0, 0, 0});
      case "export" ->
          request(SdkClient.EXPORT, new byte[1], uid, ONE, new byte[20], Fields.le32(1));
      case "message" -> message(new byte[1], ETH, new byte[1], "hello".getBytes(UTF_8));
      case "short path" -> message(new byte[1], SOL, new byte[1], ONE);
      case "prehashed message" -> sign(3, new byte[1], path(ETH), new byte[] {0, 0, 0x20}, ADDRESS);
      case "first frame" -> request(SdkClient.SIGN, new byte[] {1, 3}, uid);
      case "typed data" -> typedData("uint8", 1);
      case "typed array" -> typedData("uint8[]", List.of(1, 2));
      case "typed negative" -> typedData("int8", -1);
      case "fieldwise" -> fieldwise(ADDRESS, 0);
      case "fieldwise prehashed" -> fieldwise(ADDRESS, 0x20);
      case "fieldwise deployment" ->
          fieldwise(HexFormat.of().parseHex("08002e0fec8e6acf00835f43c9764f7364fa3f42"), 0);
      case "bitcoin" -> bitcoin();
      case "raw" -> general(1, 2, 0, ETH, ONE, ZERO);
      case "empty raw" -> general(1, 2, 0, ETH, ZERO, ZERO);
      case "empty ed25519" -> general(1, 0, 1, SOL, ZERO, ZERO);
      case "empty BLS" -> general(1, 0, 2, new int[] {12381}, new byte[] {1, 0, 0, 0}, ZERO);
      case "empty solana" -> general(2, 0, 1, SOL, ZERO, ZERO);
      case "empty transaction" -> general(4, 1, 0, ETH, ZERO, ZERO);
      case "empty authorization" -> general(6, 1, 0, ETH, ZERO, ZERO);
      case "empty typed data" -> message(ONE, ETH, ZERO, ZERO);
      case "solana text" -> general(2, 0, 1, SOL, "Sign in\nto example.test".getBytes(UTF_8), ZERO);
      case "typed text number" -> typedData("int", "-0123");
      case "BLS signature" -> general(1, 0, 2, new int[] {12381}, new byte[] {1, 0, 0, 0, 9}, ZERO);
      case "solana" -> general(2, 0, 1, SOL, solana(), ZERO);
      case "transaction" -> multicall();
      case "authorization" ->
          general(
              6, 1, 0, ETH, Fields.join(new byte[] {5}, RLPEncoder.list(ONE, ADDRESS, ONE)), ZERO);
      case "set-code transaction" -> setCode();
      default -> throw new IllegalArgumentException(name);
    };
  }

  static Request addTag(String key, String value) {
    var out = new ByteWriter().u8(1).raw(new byte[9]);
    for (String text : List.of(key, value)) {
      out.u8(text.length() + 1).raw(Arrays.copyOf(text.getBytes(UTF_8), 64));
    }
    return request(SdkClient.ADD_TAGS, out.toArray());
  }

  Request secondFrame(byte[] code) {
    return sign(4, code, Fields.le32(1), ONE);
  }

  Request call(byte[] data, List<Object> decoder) {
    byte[] rlp = RLPEncoder.list(decoder);
    byte[] transaction =
        Fields.join(
            new byte[] {2},
            RLPEncoder.list(ONE, ONE, ONE, ONE, ONE, ADDRESS, ZERO, data, List.of()));
    return general(
        4, 1, 0, ETH, transaction, Fields.join(Fields.le32(2895728), Fields.le32(rlp.length), rlp));
  }

  private Request multicall() {
    byte[] inner =
        Function.parse("f(string,(uint256))")
            .encodeCallWithArgs("hi", Tuple.singleton(BigInteger.TEN))
            .array();
    byte[] outer =
        Function.parse("m(bytes[])").encodeCallWithArgs((Object) new byte[][] {inner}).array();
    List<Object> number = List.of(ZERO, new byte[] {3}, new byte[] {32}, List.of());
    List<Object> f =
        List.of(
            new byte[] {'f'},
            List.of(ZERO, new byte[] {6}, ZERO, List.of()),
            List.of(ZERO, new byte[] {7}, ZERO, List.of(), List.of(number)));
    return call(
        outer,
        List.of(new byte[] {'m'}, List.of(ZERO, new byte[] {8}, ZERO, List.of(ZERO), List.of(f))));
  }

  private Request setCode() {
    List<Object> accesses = List.of(List.of(ADDRESS, List.of(new byte[32])));
    List<Object> authorizations = List.of(List.of(ONE, ADDRESS, ONE, ONE, ONE, ONE));
    byte[] rlp =
        RLPEncoder.list(ONE, ONE, ONE, ONE, ONE, ADDRESS, ONE, ZERO, accesses, authorizations);
    return general(4, 1, 0, ETH, Fields.join(new byte[] {4}, rlp), ZERO);
  }

  private Request typedData(String type, Object value) {
    Map<String, Object> types =
        Map.of(
            "EIP712Domain", List.of(Map.of("name", "name", "type", "string")),
            "T", List.of(Map.of("name", "v", "type", type)));
    var out = new ByteArrayOutputStream();
    try (CBORGenerator cbor = new CBORFactory().createGenerator(out)) {
      write(
          Map.of(
              "types",
              types,
              "primaryType",
              "T",
              "domain",
              Map.of("name", "d"),
              "message",
              Map.of("v", value)),
          cbor);
    } catch (IOException e) {
      throw new AssertionError(e);
    }
    return message(ONE, ETH, ZERO, out.toByteArray());
  }

  private static void write(Object value, CBORGenerator cbor) throws IOException {
    if (value instanceof Map<?, ?> map) {
      cbor.writeStartObject(map.size());
      // In order of name, so that a fuzzing seed means the same bytes in every run.
      for (String name : map.keySet().stream().map(String.class::cast).sorted().toList()) {
        cbor.writeFieldName(name);
        write(map.get(name), cbor);
      }
      cbor.writeEndObject();
    } else if (value instanceof List<?> list) {
      cbor.writeStartArray(list, list.size());
      for (Object item : list) {
        write(item, cbor);
      }
      cbor.writeEndArray();
    } else {
      cbor.writeObject(value);
    }
  }

  private Request fieldwise(byte[] to, int lengthHighByte) {
    // Firmware below 0.11.0 reads the length from the first two of these bytes.
    byte[] tail = new byte[12];
    tail[0] = (byte) lengthHighByte;
    return sign(1, new byte[] {1, 1}, path(ETH), new byte[16], to, new byte[32], tail);
  }

  private Request bitcoin() {
    byte[] path = path(H + 49, H, H, 0, 0);
    byte[] input =
        Fields.join(path, Fields.le32(0), Fields.le64(9000), new byte[] {3}, new byte[32]);
    return sign(
        0,
        new byte[] {5},
        path,
        Fields.le32(100),
        new byte[1],
        ADDRESS,
        Fields.le64(500),
        ONE,
        input);
  }

  private static byte[] solana() {
    String keys = "02" + "07".repeat(32) + "00".repeat(32);
    String transfer = "01" + "01" + "020002" + "0c" + "02000000" + "01".repeat(8);
    String lookUp = "01" + "09".repeat(32) + "0105" + "00";
    return HexFormat.of().parseHex("80010001" + keys + "08".repeat(32) + transfer + lookUp);
  }

  private Request addresses(int kind, int iterationIndex, int... path) {
    var out = new ByteWriter().raw(uid).u8(iterationIndex << 4 | path.length);
    Arrays.stream(Arrays.copyOf(path, 5)).forEach(out::u32);
    return request(SdkClient.ADDRESSES, out.u8(kind << 4 | 1).toArray());
  }

  private Request message(byte[] protocol, int[] path, byte[] hexFlag, byte[] message) {
    return sign(3, protocol, path(path), hexFlag, length(message), message);
  }

  private Request general(
      int encoding, int hash, int curve, int[] path, byte[] payload, byte[] trailer) {
    return sign(
        5,
        Fields.le32(encoding),
        new byte[] {(byte) hash, (byte) curve},
        path(path),
        new byte[1],
        length(payload),
        payload,
        trailer);
  }

  private Request sign(int schema, byte[]... body) {
    return request(SdkClient.SIGN, new byte[] {0, (byte) schema}, uid, Fields.join(body));
  }

  private static Request request(int type, byte[]... parts) {
    return new Request(type, Bytes.of(Fields.join(parts)));
  }

  private static byte[] length(byte[] data) {
    return Arrays.copyOf(Fields.le32(data.length), 2);
  }

  private static byte[] path(int... indices) {
    var out = new ByteWriter().raw(Fields.le32(indices.length));
    Arrays.stream(Arrays.copyOf(indices, 5)).forEach(index -> out.raw(Fields.le32(index)));
    return out.toArray();
  }
}

package lattice.mailbox.release;

import static java.nio.charset.StandardCharsets.UTF_8;
import static lattice.mailbox.release.Envelope.decodeBase64;
import static lattice.mailbox.release.Envelope.encodeBase64;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.List;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;

/** A DSSE envelope around any payload. The type is signed too, so no kind can pass for another. */
public record Dsse(String type, Bytes payload, List<Bytes> signatures) {
  private static final int MAX_SIGNATURES = 16;

  public Dsse {
    checkCount(signatures);
  }

  static void checkCount(List<Bytes> signatures) {
    if (signatures.size() > MAX_SIGNATURES) {
      throw new MalformedException("it has more than " + MAX_SIGNATURES + " signatures");
    }
  }

  public static Dsse sign(String type, JsonNode json, List<? extends Signer> keys) {
    Bytes payload = Bytes.of(Json.compact(json).getBytes(UTF_8));
    byte[] signed = new Dsse(type, payload, List.of()).signedBytes();
    return new Dsse(type, payload, keys.stream().map(key -> key.sign(signed)).toList());
  }

  /** Reads an envelope that must have one of these payload types. */
  public static Dsse parse(byte[] bytes, int maxBytes, String... types) {
    if (bytes.length > maxBytes) {
      throw new MalformedException("it is longer than " + maxBytes + " bytes");
    }
    JsonNode json = Json.parse(bytes);
    String type = Json.text(json, "payloadType");
    if (!List.of(types).contains(type)) {
      throw new MalformedException("its payload type is not " + String.join(" or ", types));
    }
    return new Dsse(
        type,
        Bytes.of(decodeBase64(Json.text(json, "payload"))),
        Json.array(json, "signatures").stream()
            .map(signature -> Bytes.of(decodeBase64(Json.text(signature, "sig"))))
            .toList());
  }

  public byte[] toBytes() {
    ObjectNode json = Json.object().put("payloadType", type);
    ArrayNode list = json.put("payload", encodeBase64(payload.toArray())).putArray("signatures");
    signatures.forEach(signature -> list.addObject().put("sig", encodeBase64(signature.toArray())));
    return Json.compact(json).getBytes(UTF_8);
  }

  /** Those of the keys that have signed it. */
  public List<PublicKey> signersAmong(List<PublicKey> keys) {
    byte[] signed = signedBytes();
    return keys.stream()
        .filter(key -> signatures.stream().anyMatch(signature -> key.signed(signed, signature)))
        .toList();
  }

  /** DSSE's pre-authentication encoding, which binds the payload to its type. */
  public byte[] signedBytes() {
    String prefix = "DSSEv1 " + type.length() + " " + type + " " + payload.size();
    return new ByteWriter().raw((prefix + " ").getBytes(UTF_8)).raw(payload.toArray()).toArray();
  }
}

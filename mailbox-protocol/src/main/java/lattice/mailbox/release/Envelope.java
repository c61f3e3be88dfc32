package lattice.mailbox.release;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;

/**
 * A DSSE envelope around a {@link Manifest}. An unsigned release travels with no signatures.
 *
 * @param strict whether it has the second payload type, which a reader must understand in full
 */
public record Envelope(Bytes payload, boolean strict, List<Bytes> signatures) {
  private static final int MAX_BYTES = 8 * 1024;

  private static final String PAYLOAD_TYPE = "application/vnd.lattice.release+json";
  private static final String STRICT_TYPE = "application/vnd.lattice.release.v2+json";
  private static final int SIGNATURE_BYTES = 64;

  // The compact form begins with its payload type, as a byte that cannot begin JSON.
  private static final byte COMPACT = 1;
  private static final byte COMPACT_STRICT = 2;

  public Envelope {
    Dsse.checkCount(signatures);
    signatures = List.copyOf(signatures);
  }

  public static Envelope sign(Manifest manifest, List<SigningKey> keys) {
    return of(Dsse.sign(typeOf(!manifest.hardware().isEmpty()), manifest.toJson(), keys));
  }

  /** Reads the catalog's {@code ArtifactSig}. */
  public static Envelope fromBase64(String text) {
    return parse(decodeBase64(text));
  }

  public static Envelope parse(byte[] bytes) {
    return of(Dsse.parse(bytes, MAX_BYTES, PAYLOAD_TYPE, STRICT_TYPE));
  }

  /** Reads either form that an Offer may carry. */
  public static Envelope parseOffered(byte[] bytes) {
    if (bytes.length == 0 || (bytes[0] != COMPACT && bytes[0] != COMPACT_STRICT)) {
      return parse(bytes);
    }
    var in = new ByteReader(bytes);
    boolean strict = in.u8() == COMPACT_STRICT;
    Bytes payload = Bytes.of(in.sized());
    List<Bytes> signatures = new ArrayList<>();
    while (in.remaining() > 0) {
      signatures.add(Bytes.of(in.raw(SIGNATURE_BYTES)));
    }
    return new Envelope(payload, strict, signatures);
  }

  /**
   * Version 2's form, with no JSON or base64 around it. A signature of another size could not hold.
   */
  public byte[] toCompactBytes() {
    var out = new ByteWriter().u8(strict ? COMPACT_STRICT : COMPACT).sized(payload.toArray());
    signatures.stream()
        .filter(signature -> signature.size() == SIGNATURE_BYTES)
        .forEach(signature -> out.raw(signature.toArray()));
    return out.toArray();
  }

  public byte[] toBytes() {
    return toDsse().toBytes();
  }

  public String toBase64() {
    return encodeBase64(toBytes());
  }

  /** What the envelope claims. To believe it, go through {@link TrustedKeys#accept}. */
  public Manifest claimedManifest() {
    JsonNode json = Json.parse(payload.toArray());
    return strict ? Manifest.fromStrictJson(json) : Manifest.fromJson(json);
  }

  public Dsse toDsse() {
    return new Dsse(typeOf(strict), payload, signatures);
  }

  private static Envelope of(Dsse any) {
    return new Envelope(any.payload(), any.type().equals(STRICT_TYPE), any.signatures());
  }

  private static String typeOf(boolean strict) {
    return strict ? STRICT_TYPE : PAYLOAD_TYPE;
  }

  static String encodeBase64(byte[] bytes) {
    return Base64.getEncoder().encodeToString(bytes);
  }

  /** DSSE allows both alphabets, and command-line tools wrap their lines. */
  static byte[] decodeBase64(String text) {
    try {
      return Base64.getDecoder()
          .decode(text.replaceAll("[\\s\\u00a0]", "").replace('-', '+').replace('_', '/'));
    } catch (IllegalArgumentException e) {
      throw new MalformedException("it holds bad base64");
    }
  }
}

package lattice.gce.source.seal;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.time.Instant;
import java.time.format.DateTimeParseException;
import java.util.List;
import java.util.Set;
import lattice.gce.source.catalog.Published;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.source.catalog.SealFile;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.release.Dsse;
import lattice.mailbox.release.Signer;

/**
 * What a publisher signs about a whole release folder.
 *
 * @param number higher in each later seal
 * @param index the folder's releases, less their own signatures
 */
public record Seal(long number, Instant issued, Instant expires, ReleaseIndex index) {
  /** The highest that every reader of JSON keeps exact. */
  public static final long MAX_NUMBER = (1L << 53) - 1;

  private static final String PAYLOAD_TYPE = "application/vnd.lattice.seal+json";
  private static final int FORMAT = 1;

  public Seal {
    index = withoutSignatures(index);
  }

  public static Dsse envelopeIn(byte[] file) {
    return Dsse.parse(file, SealFile.MAX_BYTES, PAYLOAD_TYPE);
  }

  /** What the envelope claims. To believe it, ask for its signers first. */
  public static Seal claimedBy(Dsse envelope) {
    JsonNode json = Json.parse(envelope.payload().toArray());
    if (Json.number(json, "format", Integer.MAX_VALUE) != FORMAT) {
      throw new MalformedException("its format needs a newer program");
    }
    return new Seal(
        Json.number(json, "number", MAX_NUMBER),
        time(json, "issued"),
        time(json, "expires"),
        ReleaseIndex.listedIn(json));
  }

  /** The contents of its file. */
  public byte[] signedWith(List<? extends Signer> keys) {
    ObjectNode json = Json.object().put("format", FORMAT).setAll(summary());
    ArrayNode releases = json.putArray("releases");
    index.releases().forEach(release -> releases.add(release.toJson().without("signature")));
    return Dsse.sign(PAYLOAD_TYPE, json, keys).toBytes();
  }

  /** Its number and its times. */
  public ObjectNode summary() {
    ObjectNode json = Json.object().put("number", number);
    return json.put("issued", issued.toString()).put("expires", expires.toString());
  }

  public boolean hasExpired(Instant now) {
    return !now.isBefore(expires);
  }

  /** Whether it lists just these releases, with these rollouts. */
  public boolean covers(ReleaseIndex folder) {
    return Set.copyOf(withoutSignatures(folder).releases()).equals(Set.copyOf(index.releases()));
  }

  private static ReleaseIndex withoutSignatures(ReleaseIndex index) {
    return new ReleaseIndex(
        index.releases().stream()
            .map(each -> new Published(each.manifest(), each.file(), "", each.rollout()))
            .toList());
  }

  private static Instant time(JsonNode json, String name) {
    try {
      return Instant.parse(Json.text(json, name));
    } catch (DateTimeParseException e) {
      throw new MalformedException("\"" + name + "\" must be a time such as 2030-01-31T12:00:00Z");
    }
  }
}

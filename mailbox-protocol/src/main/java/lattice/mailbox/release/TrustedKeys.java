package lattice.mailbox.release;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;

/** Whose signatures count, and how many distinct keys must have signed. */
public record TrustedKeys(List<PublicKey> keys, int threshold) {
  /** A development device, which accepts anything. */
  public static final TrustedKeys NONE = new TrustedKeys(List.of(), 0);

  private static final int MAX_KEYS = 16;

  public TrustedKeys {
    keys = keys.stream().distinct().sorted(Comparator.comparing(PublicKey::toBase64)).toList();
    if (keys.size() > MAX_KEYS) {
      throw new MalformedException("at most " + MAX_KEYS + " keys can be trusted");
    }
    if (threshold > keys.size() || threshold < Math.min(1, keys.size())) {
      throw new MalformedException(
          "a threshold of %d does not fit %d distinct key(s)".formatted(threshold, keys.size()));
    }
  }

  public static TrustedKeys fromJson(JsonNode json) {
    return new TrustedKeys(
        Json.array(json, "keys").stream().map(key -> PublicKey.fromBase64(key.asText())).toList(),
        (int) Json.number(json, "threshold", MAX_KEYS));
  }

  public ObjectNode toJson() {
    ObjectNode json = Json.object();
    ArrayNode list = json.putArray("keys");
    keys.forEach(key -> list.add(key.toBase64()));
    return json.put("threshold", threshold);
  }

  public boolean isEmpty() {
    return keys.isEmpty();
  }

  /** The envelope's manifest, which is parsed only after enough signatures have held. */
  public Manifest accept(Envelope envelope) throws UntrustedException {
    if (!isEmpty() && envelope.signatures().isEmpty()) {
      throw new UntrustedException("it is not signed");
    }
    int signers = envelope.toDsse().signersAmong(keys).size();
    if (signers < threshold) {
      throw new UntrustedException(
          "it has valid signatures from %d trusted key(s), and needs %d"
              .formatted(signers, threshold));
    }
    Manifest manifest = envelope.claimedManifest();
    Optional<String> unusable = manifest.unusableKey();
    if (unusable.isPresent()) {
      throw new UntrustedException(unusable.get());
    }
    return manifest;
  }

  /**
   * The keys to trust once this release is confirmed. A development device stays one: it verified
   * nothing, so anyone could otherwise lock it.
   */
  public TrustedKeys after(Manifest confirmed) {
    return isEmpty() ? this : confirmed.trust().orElse(this);
  }
}

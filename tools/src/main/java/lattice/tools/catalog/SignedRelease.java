package lattice.tools.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.gce.source.catalog.Published;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.PublicKey;
import lattice.mailbox.release.Signer;

/**
 * A release's envelope, with the keys that are known to have signed it. A signature does not reveal
 * its key, so the folder stores the key in DSSE's {@code keyid} field. Devices ignore that field,
 * and this class verifies it.
 */
public record SignedRelease(Envelope envelope, List<PublicKey> signers) {
  private static final int SIGNATURE_BYTES = 64;

  /** Keeps only the signatures of the right length, and only the keys that made one of them. */
  public SignedRelease {
    List<Bytes> wellFormed =
        envelope.signatures().stream()
            .filter(signature -> signature.size() == SIGNATURE_BYTES)
            .distinct()
            .toList();
    envelope = new Envelope(envelope.payload(), envelope.strict(), wellFormed);
    signers = envelope.toDsse().signersAmong(signers.stream().distinct().toList());
  }

  /** An entry whose envelope is damaged counts as unsigned. */
  static SignedRelease of(Published release, List<PublicKey> knownKeys) {
    try {
      Envelope envelope = Envelope.fromBase64(release.signature());
      List<PublicKey> keys = new ArrayList<>(knownKeys);
      for (JsonNode signature :
          Json.parse(Base64.getMimeDecoder().decode(release.signature())).path("signatures")) {
        keyIn(signature).ifPresent(keys::add);
      }
      return new SignedRelease(envelope, keys);
    } catch (MalformedException | IllegalArgumentException e) {
      return new SignedRelease(Envelope.sign(release.manifest(), List.of()), List.of());
    }
  }

  Manifest manifest() {
    return envelope.claimedManifest();
  }

  /** Adds a signature from each of these signers that has not signed yet. */
  SignedRelease signedBy(List<Signer> others) {
    SignedRelease signed = withKnownKeys(others.stream().map(Signer::publicKey).toList());
    for (Signer signer : others) {
      if (!signed.signers.contains(signer.publicKey())) {
        signed =
            signed.with(
                List.of(signer.sign(envelope.toDsse().signedBytes())), List.of(signer.publicKey()));
      }
    }
    return signed;
  }

  /** Whether both sign the same bytes, so that a signature of one is valid for the other. */
  boolean hasPayloadOf(SignedRelease other) {
    return envelope.payload().equals(other.envelope.payload())
        && envelope.strict() == other.envelope.strict();
  }

  SignedRelease joinedWith(SignedRelease other) {
    return with(other.envelope.signatures(), other.signers);
  }

  SignedRelease withKnownKeys(List<PublicKey> keys) {
    return with(List.of(), keys);
  }

  int unknownSigners() {
    return Math.max(0, envelope.signatures().size() - signers.size());
  }

  /**
   * The envelope as the index stores it. It is empty for an unsigned release that names no
   * hardware.
   */
  String toBase64() {
    if (envelope.signatures().isEmpty() && !envelope.strict()) {
      return "";
    }
    JsonNode json = Json.parse(envelope.toBytes());
    byte[] signed = envelope.toDsse().signedBytes();
    for (int index = 0; index < envelope.signatures().size(); index++) {
      Bytes signature = envelope.signatures().get(index);
      var entry = (ObjectNode) json.path("signatures").get(index);
      signers.stream()
          .filter(key -> key.signed(signed, signature))
          .forEach(key -> entry.put("keyid", key.toBase64()));
    }
    return Base64.getEncoder().encodeToString(Json.compact(json).getBytes(UTF_8));
  }

  /** Such as "signed by Qm7xK1c= and 0aZp9Tw=". */
  String describe() {
    String known =
        signers.isEmpty()
            ? ""
            : signers.stream().map(PublicKey::brief).collect(joining(" and ", "signed by ", ""));
    if (unknownSigners() == 0) {
      return known.isEmpty() ? "unsigned" : known;
    }
    return (known.isEmpty() ? "with " : known + ", with ")
        + unknownSigners()
        + " unchecked signature(s)";
  }

  private SignedRelease with(List<Bytes> signatures, List<PublicKey> keys) {
    List<Bytes> all =
        Stream.concat(envelope.signatures().stream(), signatures.stream()).distinct().toList();
    return new SignedRelease(
        new Envelope(envelope.payload(), envelope.strict(), all),
        Stream.concat(signers.stream(), keys.stream()).toList());
  }

  private static Optional<PublicKey> keyIn(JsonNode signature) {
    try {
      return Optional.of(PublicKey.fromBase64(signature.path("keyid").asText()));
    } catch (MalformedException notOurs) {
      return Optional.empty();
    }
  }
}

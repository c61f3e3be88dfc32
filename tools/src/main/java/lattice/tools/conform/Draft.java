package lattice.tools.conform;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.encoding.Payload;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Request.Offer;
import lattice.mailbox.message.Status.Image;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Dsse;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.SigningKey;
import lattice.mailbox.release.Version;

/** A release on its way to being offered, which a rule may spoil first. */
record Draft(
    String flaws, ObjectNode manifest, boolean strict, List<SigningKey> signers, Payload payload) {
  private static final String FIRST_TYPE = "application/vnd.lattice.release+json";
  private static final String SECOND_TYPE = "application/vnd.lattice.release.v2+json";

  static Draft of(Version version, byte[] image, List<SigningKey> signers) {
    Manifest manifest = Manifest.of(App.HSM, version, image.length, Sha256.of(image));
    return new Draft("", manifest.toJson(), false, signers, Payload.raw(image));
  }

  Draft with(String field, Object value) {
    ObjectNode changed = manifest.deepCopy();
    if (value instanceof JsonNode json) {
      changed.set(field, json);
    } else if (value instanceof Integer number) {
      changed.put(field, number);
    } else {
      changed.put(field, value.toString());
    }
    return new Draft(flaws + ", " + field + " " + value, changed, strict, signers, payload);
  }

  Draft forHardware(String id) {
    return with("hardware", manifest.arrayNode().add(id)).underSecondType();
  }

  Draft underSecondType() {
    return new Draft(flaws + ", second payload type", manifest, true, signers, payload);
  }

  Draft signedBy(String whom, List<SigningKey> keys) {
    return new Draft(flaws + ", signed by " + whom, manifest, strict, keys, payload);
  }

  Draft carriedBy(Payload other) {
    return new Draft(flaws, manifest, strict, signers, other);
  }

  /** With this many bytes for a payload, which no encoding can decode. */
  Draft carriedByJunk(Encoding encoding, int bytes, Sha256 base) {
    byte[] junk = new byte[bytes];
    Arrays.fill(junk, (byte) 0x7f);
    return carriedBy(
        new Payload(
            encoding, Bytes.of(junk), Optional.of(base).filter(any -> encoding.needsBase())));
  }

  /** The image, as a Status would name it. */
  Image image() {
    Manifest release = Manifest.fromJson(manifest);
    return new Image(release.version(), (int) release.size(), release.sha256());
  }

  Envelope envelope() {
    Dsse signed = Dsse.sign(strict ? SECOND_TYPE : FIRST_TYPE, manifest, signers);
    return new Envelope(signed.payload(), strict, signed.signatures());
  }

  Offer offerIn(byte[] envelope) {
    return new Offer(
        Bytes.of(envelope),
        payload.encoding(),
        payload.size(),
        Sha256.of(payload.bytes().toArray()),
        payload.base());
  }

  /** Offers it in the shortest envelope that the session allows. */
  Reply offer(Dialogue dialogue) {
    return offer(dialogue, envelope());
  }

  Reply offer(Dialogue dialogue, Envelope envelope) {
    return dialogue.ask(toString(), offerIn(inShortestForm(envelope, dialogue)));
  }

  static byte[] inShortestForm(Envelope envelope, Dialogue dialogue) {
    return dialogue.session().isFirstVersion() ? envelope.toBytes() : envelope.toCompactBytes();
  }

  @Override
  public String toString() {
    return "Offer(%s, %s payload of %d bytes%s)"
        .formatted(manifest.path("version").asText(), payload.encoding(), payload.size(), flaws);
  }
}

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

/**
 * A release to offer to the chip. A rule may make it invalid first, and {@code flaws} describes
 * those changes for the report.
 */
record TestRelease(
    String flaws, ObjectNode manifest, boolean strict, List<SigningKey> signers, Payload payload) {
  private static final String FIRST_TYPE = "application/vnd.lattice.release+json";
  private static final String SECOND_TYPE = "application/vnd.lattice.release.v2+json";

  static TestRelease of(Version version, byte[] image, List<SigningKey> signers) {
    Manifest manifest = Manifest.of(App.HSM, version, image.length, Sha256.of(image));
    return new TestRelease("", manifest.toJson(), false, signers, Payload.raw(image));
  }

  TestRelease with(String field, Object value) {
    ObjectNode changed = manifest.deepCopy();
    if (value instanceof JsonNode json) {
      changed.set(field, json);
    } else if (value instanceof Integer number) {
      changed.put(field, number);
    } else {
      changed.put(field, value.toString());
    }
    return new TestRelease(flaws + ", " + field + " " + value, changed, strict, signers, payload);
  }

  TestRelease forHardware(String id) {
    return with("hardware", manifest.arrayNode().add(id)).underSecondType();
  }

  TestRelease underSecondType() {
    return new TestRelease(flaws + ", second payload type", manifest, true, signers, payload);
  }

  TestRelease signedBy(String whom, List<SigningKey> keys) {
    return new TestRelease(flaws + ", signed by " + whom, manifest, strict, keys, payload);
  }

  TestRelease withPayload(Payload other) {
    return new TestRelease(flaws, manifest, strict, signers, other);
  }

  /** Replaces the payload with this many bytes that no encoding can decode. */
  TestRelease withJunkPayload(Encoding encoding, int bytes, Sha256 base) {
    byte[] junk = new byte[bytes];
    Arrays.fill(junk, (byte) 0x7f);
    return withPayload(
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
  Reply offer(RequestChannel channel) {
    return offer(channel, envelope());
  }

  Reply offer(RequestChannel channel, Envelope envelope) {
    return channel.ask(toString(), offerIn(inShortestForm(envelope, channel)));
  }

  static byte[] inShortestForm(Envelope envelope, RequestChannel channel) {
    return channel.session().isFirstVersion() ? envelope.toBytes() : envelope.toCompactBytes();
  }

  @Override
  public String toString() {
    return "Offer(%s, %s payload of %d bytes%s)"
        .formatted(manifest.path("version").asText(), payload.encoding(), payload.size(), flaws);
  }
}

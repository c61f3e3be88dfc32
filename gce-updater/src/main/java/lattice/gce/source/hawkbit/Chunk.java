package lattice.gce.source.hawkbit;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.List;
import java.util.Optional;
import lattice.gce.source.catalog.Published;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Envelope;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;

/** A software module: one release's artifact, and its envelope unless it was made by hand. */
record Chunk(JsonNode json, Part artifact, Optional<Part> envelope) {
  /** A file of a module. */
  record Part(String name, long size, Sha256 sha256, String link) {
    static Part parse(JsonNode json) {
      JsonNode links = json.path("_links");
      return new Part(
          Json.text(json, "filename"),
          Json.number(json, "size", Long.MAX_VALUE),
          new Sha256(Json.text(json.path("hashes"), "sha256")),
          Json.text(links.path(links.has("download") ? "download" : "download-http"), "href"));
    }

    boolean isEnvelope() {
      return name.endsWith(HawkbitSource.ENVELOPE_SUFFIX);
    }
  }

  static Chunk parse(JsonNode json) {
    List<Part> parts = json.path("artifacts").valueStream().map(Part::parse).toList();
    List<Part> envelopes = parts.stream().filter(Part::isEnvelope).toList();
    List<Part> others = parts.stream().filter(part -> !part.isEnvelope()).toList();
    if (others.size() != 1 || envelopes.size() > 1) {
      throw new MalformedException(
          "it must have one artifact and at most one %s envelope, and has %d and %d"
              .formatted(HawkbitSource.ENVELOPE_SUFFIX, others.size(), envelopes.size()));
    }
    return new Chunk(json, others.get(0), envelopes.stream().findAny());
  }

  /**
   * Its release, under its hash as the file's name. The size and the hash are hawkBit's, so the
   * verifier holds them against the envelope's.
   */
  Published release(Optional<Envelope> signed) {
    ObjectNode manifest = signed.map(Envelope::claimedManifest).orElseGet(this::byHand).toJson();
    manifest.put("size", artifact.size()).put("sha256", artifact.sha256().hex());
    return new Published(
        Manifest.fromJson(manifest),
        artifact.sha256().hex(),
        signed.map(Envelope::toBase64).orElse(""),
        Published.EVERYONE);
  }

  private Manifest byHand() {
    String code =
        json.path("metadata")
            .valueStream()
            .filter(entry -> entry.path("key").asText().equalsIgnoreCase("app"))
            .map(entry -> entry.path("value").asText())
            .findAny()
            .orElse(json.path("name").asText());
    App app =
        App.find(code)
            .orElseThrow(
                () ->
                    new MalformedException(
                        "it has no envelope, and neither its name nor a visible metadata key \"app\" is HSM or GCE"));
    return Manifest.of(
        app, Version.parse(Json.text(json, "version")), artifact.size(), artifact.sha256());
  }
}

package lattice.mailbox.release;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.EnumMap;
import java.util.Map;
import java.util.Optional;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;

/**
 * What a publisher signs about a release.
 *
 * @param requires the lowest installed version on which it may be applied
 * @param requiresHsm the lowest HSM version beside which this GCE release may be applied
 * @param trust the keys that replace the trusted ones once this HSM release is confirmed
 */
public record Manifest(
    App app,
    Version version,
    long size,
    Sha256 sha256,
    Optional<Version> requires,
    Optional<Version> requiresHsm,
    Optional<TrustedKeys> trust) {

  public Manifest {
    if (trust.isPresent() && (app != App.HSM || trust.get().isEmpty())) {
      throw new MalformedException("only an HSM release can replace the keys, and not with none");
    }
    if (requiresHsm.isPresent() && app != App.GCE) {
      throw new MalformedException("only a GCE release can require an HSM version");
    }
  }

  /** The manifest of an artifact that asks for nothing. */
  public static Manifest of(App app, Version version, long size, Sha256 sha256) {
    return new Manifest(
        app, version, size, sha256, Optional.empty(), Optional.empty(), Optional.empty());
  }

  public static Manifest fromJson(JsonNode json) {
    return new Manifest(
        App.parse(Json.text(json, "app")),
        Version.parse(Json.text(json, "version")),
        Json.number(json, "size", Long.MAX_VALUE),
        new Sha256(Json.text(json, "sha256")),
        Json.optional(json, "requires", Json::text).map(Version::parse),
        Json.optional(json, "requiresHsm", Json::text).map(Version::parse),
        Json.optional(json, "trust", JsonNode::get).map(TrustedKeys::fromJson));
  }

  public ObjectNode toJson() {
    ObjectNode json = Json.object().put("app", app.name()).put("version", version.toString());
    json.put("size", size).put("sha256", sha256.hex());
    requires.ifPresent(lowest -> json.put("requires", lowest.toString()));
    requiresHsm.ifPresent(lowest -> json.put("requiresHsm", lowest.toString()));
    trust.ifPresent(keys -> json.set("trust", keys.toJson()));
    return json;
  }

  /** The lowest version of each app that must be installed first. */
  public Map<App, Version> prerequisites() {
    Map<App, Version> lowest = new EnumMap<>(App.class);
    requires.ifPresent(own -> lowest.put(app, own));
    requiresHsm.ifPresent(hsm -> lowest.put(App.HSM, hsm));
    return lowest;
  }

  /** Why this release cannot follow the installed versions, if it requires a later one. */
  public Optional<String> unmetPrerequisite(Map<App, Version> installed) {
    for (var needed : prerequisites().entrySet()) {
      Version has = installed.getOrDefault(needed.getKey(), Version.ZERO);
      if (needed.getValue().isAbove(has)) {
        return Optional.of(
            "it requires %s, and the %s runs %s; publish %s as a prerequisite"
                .formatted(needed.getValue(), needed.getKey(), has, needed.getValue()));
      }
    }
    return Optional.empty();
  }

  /** Why this image cannot go into a slot of that size, if it cannot. */
  public Optional<String> misfit(int slotBytes) {
    return size > 0 && size <= slotBytes
        ? Optional.empty()
        : Optional.of(
            "its image has %d bytes, and a slot takes 1 to %d".formatted(size, slotBytes));
  }

  /** Why no device may adopt the keys that this release brings, if none may. */
  public Optional<String> unusableKey() {
    return trust.stream()
        .flatMap(set -> set.keys().stream())
        .filter(key -> !key.isUsable())
        .findFirst()
        .map(key -> "its new trusted key " + key.toBase64() + " is " + PublicKey.UNUSABLE);
  }

  /** Such as {@code HSM 0.9.8}. */
  public String name() {
    return app + " " + version;
  }
}

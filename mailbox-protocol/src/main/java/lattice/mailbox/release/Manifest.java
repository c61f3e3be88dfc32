package lattice.mailbox.release;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.bytes.Text;

/**
 * What a publisher signs about a release.
 *
 * @param requires the lowest installed version on which it may be applied
 * @param requiresHsm the lowest HSM version beside which this GCE release may be applied
 * @param trust the keys that replace the trusted ones once this HSM release is confirmed
 * @param hardware what it fits; empty if it fits anything
 */
public record Manifest(
    App app,
    Version version,
    long size,
    Sha256 sha256,
    Optional<Version> requires,
    Optional<Version> requiresHsm,
    Optional<TrustedKeys> trust,
    List<Hardware> hardware) {
  private static final int MAX_HARDWARE = 16;
  private static final Set<String> FIELDS =
      Set.of("app", "version", "size", "sha256", "requires", "requiresHsm", "trust", "hardware");
  private static final Set<String> TRUST_FIELDS = Set.of("keys", "threshold");

  public Manifest {
    hardware = hardware.stream().distinct().toList();
    if (hardware.size() > MAX_HARDWARE) {
      throw new MalformedException("a release can name at most " + MAX_HARDWARE + " hardware ids");
    }
    if (trust.isPresent() && (app != App.HSM || trust.get().isEmpty())) {
      throw new MalformedException("only an HSM release can replace the keys, and not with none");
    }
    if (requiresHsm.isPresent() && app != App.GCE) {
      throw new MalformedException("only a GCE release can require an HSM version");
    }
  }

  /** A manifest for any hardware. */
  public Manifest(
      App app,
      Version version,
      long size,
      Sha256 sha256,
      Optional<Version> requires,
      Optional<Version> requiresHsm,
      Optional<TrustedKeys> trust) {
    this(app, version, size, sha256, requires, requiresHsm, trust, List.of());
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
        Json.optional(json, "trust", JsonNode::get).map(TrustedKeys::fromJson),
        // Under the first payload type, a field of another form was free for anyone's use.
        json.path("hardware").isArray() ? hardwareIn(json) : List.of());
  }

  /** Reads a manifest in which any field may be a constraint, so that none may be unknown. */
  static Manifest fromStrictJson(JsonNode json) {
    refuseUnknown(json, FIELDS);
    refuseUnknown(json.path("trust"), TRUST_FIELDS);
    if (json.has("hardware") && hardwareIn(json).isEmpty()) {
      throw new MalformedException("its list of hardware is empty");
    }
    return fromJson(json);
  }

  private static List<Hardware> hardwareIn(JsonNode json) {
    return Json.array(json, "hardware").stream()
        .map(id -> new Hardware(id.isTextual() ? id.asText() : ""))
        .toList();
  }

  private static void refuseUnknown(JsonNode object, Set<String> known) {
    for (var field : object.properties()) {
      if (!known.contains(field.getKey())) {
        throw new MalformedException(
            "its field \""
                + Text.shorten(field.getKey(), 40)
                + "\" is unknown, and may be a constraint");
      }
    }
  }

  public ObjectNode toJson() {
    ObjectNode json = Json.object().put("app", app.name()).put("version", version.toString());
    json.put("size", size).put("sha256", sha256.hex());
    requires.ifPresent(lowest -> json.put("requires", lowest.toString()));
    requiresHsm.ifPresent(lowest -> json.put("requiresHsm", lowest.toString()));
    trust.ifPresent(keys -> json.set("trust", keys.toJson()));
    hardware.forEach(fit -> json.withArray("hardware").add(fit.id()));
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

  /** A side with no id takes no release that names hardware. */
  public boolean fits(Optional<Hardware> own) {
    return hardware.isEmpty() || own.filter(hardware::contains).isPresent();
  }

  /** Why this release is not for a side with that id, if it is not. */
  public Optional<String> wrongHardware(Optional<Hardware> own) {
    return fits(own)
        ? Optional.empty()
        : Optional.of(
            "it is for the hardware %s, and this %s %s"
                .formatted(
                    hardware.stream().map(Hardware::id).collect(joining(" or ")),
                    app,
                    own.map(id -> "is " + id).orElse("has no hardware id")));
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

package lattice.gce.state;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Optional;
import java.util.regex.Pattern;
import lattice.gce.install.OpenInstall;
import lattice.gce.state.State.GceReleases;
import lattice.gce.state.State.LastHsm;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.Hardware;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;

/**
 * The state as JSON. {@code format} is the lowest that a reader must know, and {@code revision}
 * counts the additions that such a reader can do without.
 */
final class StateJson {
  static final int FORMAT = 1;

  private static final int REVISION = 2;

  /** Only a state that has one of its additions says so, which leaves every other as it was. */
  private static final int LATEST_REVISION = 3;

  private static final Pattern FOLDER_NAME =
      Pattern.compile("\\d{1,9}\\.\\d{1,9}\\.\\d{1,9}(_\\d+)?");

  private StateJson() {}

  static ObjectNode write(State state) {
    Holds holds = state.holds();
    boolean hasAdditions =
        holds.fallbacks().isPresent()
            || !holds.retries().isEmpty()
            || state
                .openInstall()
                .filter(open -> !open.facts().equals(OpenInstall.Facts.NONE))
                .isPresent();
    ObjectNode json = Json.object().put("format", FORMAT);
    json.put("revision", hasAdditions ? LATEST_REVISION : REVISION);
    json.put("deviceId", state.deviceId());
    ObjectNode versions = json.putObject("versions").put("GCE", state.gce().toString());
    state.hsm().ifPresent(version -> versions.put("HSM", version.toString()));
    state.lastHsm().hardware().ifPresent(hardware -> json.put("hsmHardware", hardware.id()));
    state.lastHsm().image().ifPresent(hash -> json.put("hsmImage", hash.hex()));
    write(state.releases(), json.putObject("releases"));
    write(state.keys(), json.putObject("keys"));
    holds
        .fallbacks()
        .ifPresent(
            past ->
                json.putObject("fallbacks")
                    .put("version", past.version().toString())
                    .put("count", past.count()));
    holds.retries().forEach(release -> json.withArray("retries").add(release));
    holds
        .failures()
        .ifPresent(
            past ->
                json.putObject("failures")
                    .put("version", past.version().toString())
                    .put("sha256", past.sha256().hex())
                    .put("count", past.count()));
    return json;
  }

  private static void write(GceReleases releases, ObjectNode json) {
    releases.current().ifPresent(name -> json.put("current", name));
    releases.previous().ifPresent(name -> json.put("previous", name));
    releases.installing().ifPresent(open -> open.addTo(json));
  }

  private static void write(KeyState keys, ObjectNode json) {
    keys.former().stream().map(TrustedKeys::toJson).forEach(json.putArray("former")::add);
    keys.adopted().ifPresent(adopted -> json.set("adopted", adopted.toJson()));
    keys.expected().ifPresent(release -> json.set("expected", release.toJson()));
    keys.rotatedAt().ifPresent(version -> json.put("rotatedAt", version.toString()));
    keys.checkedAt().ifPresent(version -> json.put("checkedAt", version.toString()));
  }

  static State read(JsonNode json) {
    JsonNode releases = json.path("releases");
    JsonNode keys = json.path("keys");
    return new State(
        Json.text(json, "deviceId"),
        Version.parse(Json.text(json.path("versions"), "GCE")),
        new LastHsm(
            version(json.path("versions"), "HSM"),
            Hardware.ofText(json.path("hsmHardware").asText()),
            Json.optional(json, "hsmImage", Json::text).map(Sha256::new)),
        new GceReleases(
            folderName(releases, "current"),
            folderName(releases, "previous"),
            folderName(releases, "installing").map(name -> OpenInstall.fromJson(name, releases))),
        new KeyState(
            Json.optional(keys, "adopted", JsonNode::get).map(TrustedKeys::fromJson),
            Json.array(keys, "former").stream().map(TrustedKeys::fromJson).toList(),
            Json.optional(keys, "expected", JsonNode::get).map(Manifest::fromJson),
            version(keys, "rotatedAt"),
            version(keys, "checkedAt")),
        new Holds(
            Json.optional(json, "failures", JsonNode::get).map(StateJson::failures),
            Json.optional(json, "fallbacks", JsonNode::get).map(StateJson::fallbacks),
            json.path("retries").valueStream().map(JsonNode::asText).toList()));
  }

  private static Optional<Version> version(JsonNode json, String name) {
    return Json.optional(json, name, Json::text).map(Version::parse);
  }

  static boolean isFolderName(String name) {
    return FOLDER_NAME.matcher(name).matches();
  }

  private static Optional<String> folderName(JsonNode releases, String role) {
    Optional<String> name = Json.optional(releases, role, Json::text);
    if (name.isPresent() && !isFolderName(name.get())) {
      throw new MalformedException("'" + name.get() + "' is not the name of a release folder");
    }
    return name;
  }

  private static Holds.Fallbacks fallbacks(JsonNode json) {
    return new Holds.Fallbacks(
        Version.parse(Json.text(json, "version")),
        (int) Json.number(json, "count", Integer.MAX_VALUE));
  }

  private static Holds.Failures failures(JsonNode json) {
    return new Holds.Failures(
        Version.parse(Json.text(json, "version")),
        new Sha256(Json.text(json, "sha256")),
        (int) Json.number(json, "count", Integer.MAX_VALUE));
  }
}

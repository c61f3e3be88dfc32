package lattice.gce.state;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Optional;
import java.util.regex.Pattern;
import lattice.gce.state.State.Failures;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.TrustedKeys;
import lattice.mailbox.release.Version;

/** The state as JSON, format 1. */
final class StateJson {
  static final int FORMAT = 1;

  private static final Pattern FOLDER_NAME = Pattern.compile("\\d+\\.\\d+\\.\\d+(_\\d+)?");

  private StateJson() {}

  static ObjectNode write(State state) {
    ObjectNode json = Json.object().put("format", FORMAT).put("deviceId", state.deviceId());
    ObjectNode versions = json.putObject("versions").put("GCE", state.gce().toString());
    state.hsm().ifPresent(version -> versions.put("HSM", version.toString()));

    ObjectNode releases = json.putObject("releases");
    state.releases().current().ifPresent(name -> releases.put("current", name));
    state.releases().previous().ifPresent(name -> releases.put("previous", name));
    state.releases().installing().ifPresent(name -> releases.put("installing", name));

    ObjectNode keys = json.putObject("keys");
    state.keys().former().stream().map(TrustedKeys::toJson).forEach(keys.putArray("former")::add);
    state.keys().adopted().ifPresent(adopted -> keys.set("adopted", adopted.toJson()));
    state.keys().expected().ifPresent(release -> keys.set("expected", release.toJson()));

    state
        .failures()
        .ifPresent(
            past ->
                json.putObject("failures")
                    .put("version", past.version().toString())
                    .put("sha256", past.sha256().hex())
                    .put("count", past.count()));
    return json;
  }

  static State read(JsonNode json) {
    JsonNode releases = json.path("releases");
    JsonNode keys = json.path("keys");
    return new State(
        Json.text(json, "deviceId"),
        Version.parse(Json.text(json.path("versions"), "GCE")),
        Json.optional(json.path("versions"), "HSM", Json::text).map(Version::parse),
        new GceReleases(
            folderName(releases, "current"),
            folderName(releases, "previous"),
            folderName(releases, "installing")),
        new KeyState(
            Json.optional(keys, "adopted", JsonNode::get).map(TrustedKeys::fromJson),
            Json.array(keys, "former").stream().map(TrustedKeys::fromJson).toList(),
            Json.optional(keys, "expected", JsonNode::get).map(Manifest::fromJson)),
        Json.optional(json, "failures", JsonNode::get).map(StateJson::failures));
  }

  private static Optional<String> folderName(JsonNode releases, String role) {
    Optional<String> name = Json.optional(releases, role, Json::text);
    if (name.isPresent() && !FOLDER_NAME.matcher(name.get()).matches()) {
      throw new MalformedException("'" + name.get() + "' is not the name of a release folder");
    }
    return name;
  }

  private static Failures failures(JsonNode json) {
    return new Failures(
        Version.parse(Json.text(json, "version")),
        new Sha256(Json.text(json, "sha256")),
        (int) Json.number(json, "count", Integer.MAX_VALUE));
  }
}

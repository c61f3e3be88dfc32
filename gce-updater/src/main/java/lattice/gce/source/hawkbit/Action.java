package lattice.gce.source.hawkbit;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.EnumMap;
import java.util.Map;
import java.util.Optional;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;

/**
 * What the device remembers of the action that it works on.
 *
 * @param contents see {@link Deployment#contents}
 * @param wanted the versions that make it a success; empty until its set has been read
 * @param badDownloads how many passes have ended in a damaged or missing download
 * @param isUntried whether no install has begun for it, so that it still lifts holds
 * @param outcome how it has ended, which the server may not have heard yet
 */
record Action(
    String id,
    Sha256 contents,
    Map<App, Version> wanted,
    Notes notes,
    int badDownloads,
    boolean isUntried,
    Optional<Outcome> outcome) {

  /** How many notes have been sent, and the latest. */
  record Notes(int count, String last) {}

  enum Result {
    SUCCESS,
    FAILURE,
    DOWNLOADED
  }

  record Outcome(Result result, String detail) {}

  static Action of(Deployment deployment) {
    return new Action(
        deployment.action(),
        deployment.contents(),
        Map.of(),
        new Notes(0, ""),
        0,
        /* isUntried= */ true,
        Optional.empty());
  }

  static Action fromJson(JsonNode json) {
    Map<App, Version> wanted = new EnumMap<>(App.class);
    json.path("wanted")
        .forEachEntry(
            (app, version) -> wanted.put(App.parse(app), Version.parse(version.asText())));
    return new Action(
        String.valueOf(Long.parseUnsignedLong(Json.text(json, "id"))),
        new Sha256(Json.text(json, "contents")),
        wanted,
        new Notes((int) Json.number(json, "notes", Short.MAX_VALUE), Json.text(json, "lastNote")),
        (int) Json.number(json, "setbacks", Short.MAX_VALUE),
        json.path("untried").asBoolean(),
        Json.optional(json, "outcome", Json::text)
            .map(word -> new Outcome(Result.valueOf(word), Json.text(json, "detail"))));
  }

  ObjectNode toJson() {
    ObjectNode json = Json.object().put("id", id).put("contents", contents.hex());
    ObjectNode versions = json.putObject("wanted");
    wanted.forEach((app, version) -> versions.put(app.name(), version.toString()));
    json.put("notes", notes.count()).put("lastNote", notes.last()).put("setbacks", badDownloads);
    if (isUntried) {
      json.put("untried", true);
    }
    outcome.ifPresent(end -> json.put("outcome", end.result().name()).put("detail", end.detail()));
    return json;
  }

  boolean is(Deployment deployment) {
    return id.equals(deployment.action()) && contents.equals(deployment.contents());
  }

  boolean isMetBy(Map<App, Version> confirmed) {
    return !wanted.isEmpty()
        && wanted.entrySet().stream()
            .allMatch(
                each ->
                    Optional.ofNullable(confirmed.get(each.getKey()))
                        .filter(runs -> runs.isAtLeast(each.getValue()))
                        .isPresent());
  }

  /** Whether any of its versions is the very one that runs. If not, the device is only past it. */
  boolean runsOn(Map<App, Version> confirmed) {
    return wanted.entrySet().stream().anyMatch(confirmed.entrySet()::contains);
  }

  boolean endedAs(Result result) {
    return outcome.filter(end -> end.result() == result).isPresent();
  }

  Action wanting(Map<App, Version> versions) {
    return new Action(id, contents, versions, notes, badDownloads, isUntried, outcome);
  }

  Action noting(String text) {
    return new Action(
        id, contents, wanted, new Notes(notes.count() + 1, text), badDownloads, isUntried, outcome);
  }

  Action withBadDownload() {
    return new Action(id, contents, wanted, notes, badDownloads + 1, isUntried, outcome);
  }

  Action tried() {
    return new Action(id, contents, wanted, notes, badDownloads, /* isUntried= */ false, outcome);
  }

  Action with(Optional<Outcome> end) {
    return new Action(id, contents, wanted, notes, badDownloads, isUntried, end);
  }
}

package lattice.gce.source.catalog;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import lattice.gce.state.History;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;

/**
 * The header in which a device tells the catalog how its last pass ended: a line of its history,
 * less all free text. An error may quote a path, a URL or a command, so it stays on the device.
 */
public final class LastOutcome {
  public static final String HEADER = "X-Lattice-Last-Outcome";

  private static final int MAX_CHARACTERS = 1024;
  private static final int MAX_APPLIED = 8;
  private static final Pattern PLAIN = Pattern.compile("[\\w .:+-]{1,40}");

  private LastOutcome() {}

  /** Empty if there is nothing to tell. A history that cannot be read stops no update. */
  public static String of(History history) {
    try {
      return history
          .latestOfNote()
          .map(attempt -> Json.compact(plainPartOf(attempt.toJson())))
          .orElse("");
    } catch (IOException e) {
      return "";
    }
  }

  /** What a header says, under the same limits, since anyone may have written it. */
  public static Optional<ObjectNode> read(String header) {
    try {
      return Optional.of(header)
          .filter(text -> text.length() <= MAX_CHARACTERS)
          .map(text -> plainPartOf(Json.parse(text)))
          .filter(outcome -> !outcome.isEmpty());
    } catch (MalformedException e) {
      return Optional.empty();
    }
  }

  private static ObjectNode plainPartOf(JsonNode attempt) {
    ObjectNode plain = Json.object();
    for (String name : List.of("time", "outcome", "failedRelease")) {
      if (isPlain(attempt.path(name))) {
        plain.set(name, attempt.path(name));
      }
    }
    if (attempt.has("exitCode")) {
      plain.put("exitCode", Json.number(attempt, "exitCode", Byte.MAX_VALUE));
    }
    List<JsonNode> applied =
        attempt.path("applied").valueStream().filter(LastOutcome::isPlain).toList();
    applied.stream()
        .skip(Math.max(0, applied.size() - MAX_APPLIED))
        .forEach(name -> plain.withArray("applied").add(name));
    return plain;
  }

  private static boolean isPlain(JsonNode value) {
    return value.isTextual() && PLAIN.matcher(value.asText()).matches();
  }
}

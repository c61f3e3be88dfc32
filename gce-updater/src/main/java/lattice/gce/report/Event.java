package lattice.gce.report;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.terminal.Progress;

/** Something that a pass says. As JSON, it goes to a command that follows the service's pass. */
public sealed interface Event {
  ObjectNode toJson();

  /** How much a line matters. */
  enum Level {
    RESULT,
    NOTE,
    WARNING;

    private String field() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /** A line for people. */
  record Said(Level level, String line) implements Event {
    private static final int MAX_CHARACTERS = 1000;

    @Override
    public ObjectNode toJson() {
      return Json.object().put(level.field(), Text.shorten(line, MAX_CHARACTERS));
    }
  }

  /** A download or a transfer has come this far. */
  record Advanced(Progress progress) implements Event {
    public static Advanced fromJson(JsonNode json) {
      return new Advanced(
          new Progress(
              Json.text(json, "activity"),
              json.path("doneBytes").asLong(),
              json.path("totalBytes").asLong()));
    }

    @Override
    public ObjectNode toJson() {
      return Json.object()
          .put("activity", progress.activity())
          .put("doneBytes", progress.doneBytes())
          .put("totalBytes", progress.totalBytes());
    }
  }

  static Optional<Event> fromJson(JsonNode json) {
    if (json.has("activity")) {
      return Optional.of(Advanced.fromJson(json));
    }
    return Stream.of(Level.values())
        .filter(level -> json.has(level.field()))
        .findAny()
        .map(level -> new Said(level, Json.text(json, level.field())));
  }
}

package lattice.tools.panel;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import lattice.mailbox.bytes.Json;

/**
 * Decides what the panel's Update card shows: the updater's latest pass, or a later result that did
 * not come from a pass, such as a failure to start. A step here is one press of "Run update", or
 * one step of a demo.
 */
final class UpdateCard {
  private final Function<Instant, ObjectNode> versionsAt;
  private List<JsonNode> lastReported = List.of();
  private ObjectNode versions = Json.object();
  private Optional<ObjectNode> result = Optional.empty();
  private boolean stepHasPass;
  private boolean failureIsExpected;

  /** {@code versionsAt} gives the versions that are known to have been recorded at a time. */
  UpdateCard(Function<Instant, ObjectNode> versionsAt) {
    this.versionsAt = versionsAt;
  }

  /**
   * Records a state that the updater has reported. The service keeps reporting its last pass, and
   * such a repeat must not replace a later result.
   */
  synchronized JsonNode onUpdaterState(JsonNode state) {
    List<JsonNode> reported = List.of(state.path("pid"), state.path("busy"), state.path("attempt"));
    if (!reported.equals(lastReported)
        && (state.path("busy").asBoolean() || state.has("attempt"))) {
      lastReported = reported;
      versions =
          Json.optional(state.path("attempt"), "time", Json::text)
              .map(Instant::parse)
              .map(versionsAt)
              .orElseGet(Json::object);
      result = Optional.empty();
      stepHasPass = true;
    }
    return state;
  }

  /** Clears the earlier results, and shows this text. */
  synchronized void beginStep(String text) {
    stepHasPass = false;
    failureIsExpected = false;
    report(text);
  }

  synchronized void expectFailure(boolean expected) {
    failureIsExpected = expected;
  }

  /** Shows the step's progress, unless the card is showing the step's pass. */
  synchronized void report(String text) {
    if (!stepHasPass) {
      show(text, /* failed= */ false);
    }
  }

  synchronized void fail(String error) {
    show(error, /* failed= */ true);
  }

  synchronized ObjectNode toJson() {
    ObjectNode json = Json.object().put("meant", failureIsExpected);
    json.put("showsPlan", stepHasPass).set("versions", versions);
    result.ifPresent(latest -> json.set("result", latest));
    return json;
  }

  private void show(String text, boolean failed) {
    result =
        Optional.of(
            Json.object()
                .put("time", Instant.now().toString())
                .put("text", text)
                .put("failed", failed));
  }
}

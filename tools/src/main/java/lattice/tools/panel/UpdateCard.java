package lattice.tools.panel;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import lattice.mailbox.bytes.Json;

/**
 * Decides what the Update card shows: the pass that the updater last told of, or a later result
 * that no updater tells, such as a failure to start. A step is a press of Run update, or a step of
 * a demo.
 */
final class UpdateCard {
  private final Supplier<ObjectNode> recordedVersions;
  private List<JsonNode> lastTold = List.of();
  private ObjectNode versions = Json.object();
  private Optional<ObjectNode> result = Optional.empty();
  private boolean stepHasPass;
  private boolean failureIsMeant;

  UpdateCard(Supplier<ObjectNode> recordedVersions) {
    this.recordedVersions = recordedVersions;
  }

  /** Takes a state of the updater. A service repeats its last pass, which replaces nothing. */
  synchronized JsonNode take(JsonNode state) {
    List<JsonNode> told = List.of(state.path("pid"), state.path("busy"), state.path("attempt"));
    if (!told.equals(lastTold) && (state.path("busy").asBoolean() || state.has("attempt"))) {
      lastTold = told;
      versions = recordedVersions.get();
      result = Optional.empty();
      stepHasPass = true;
    }
    return state;
  }

  /** Takes every earlier result off the card. */
  synchronized void beginStep(String text) {
    stepHasPass = false;
    failureIsMeant = false;
    report(text);
  }

  synchronized void expectFailure(boolean meant) {
    failureIsMeant = meant;
  }

  /** Shows how the step is going, unless it has a pass to show. */
  synchronized void report(String text) {
    if (!stepHasPass) {
      show(text, /* failed= */ false);
    }
  }

  synchronized void fail(String error) {
    show(error, /* failed= */ true);
  }

  synchronized ObjectNode toJson() {
    ObjectNode json = Json.object().put("meant", failureIsMeant);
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

package lattice.tools.panel;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import lattice.mailbox.bytes.Json;
import org.junit.jupiter.api.Test;

class UpdateCardTest {
  private static final String PASS_END = "2026-01-02T03:04:05Z";

  private final UpdateCard card = new UpdateCard(time -> Json.object().put("at", time.toString()));

  @Test
  void aDemoStepShowsItsOwnRefusalAndNotThePassOfTheStepBefore() {
    card.onUpdaterState(idleAfterAPass());
    card.beginStep("No result yet");
    card.expectFailure(true);
    card.fail("the HSM refused it");
    card.onUpdaterState(idleAfterAPass());

    JsonNode shown = card.toJson();
    assertThat(shown.at("/result/text").asText()).isEqualTo("the HSM refused it");
    assertThat(shown.path("meant").asBoolean()).isTrue();
    assertThat(shown.path("showsPlan").asBoolean()).isFalse();
  }

  @Test
  void showsAStepsProgressUntilItsPassBegins() {
    card.beginStep("No result yet");
    card.report("building: 10%");
    assertThat(card.toJson().at("/result/text").asText()).isEqualTo("building: 10%");

    card.onUpdaterState(Json.object().put("busy", true));
    card.report("a command's answer");
    assertThat(card.toJson().has("result")).isFalse();
  }

  @Test
  void showsTheVersionsAsOfTheEndOfThePass() {
    card.onUpdaterState(idleAfterAPass());

    assertThat(card.toJson().at("/versions/at").asText()).isEqualTo(PASS_END);
  }

  private static JsonNode idleAfterAPass() {
    ObjectNode state = Json.object().put("pid", 1).put("busy", false);
    state.putObject("attempt").put("time", PASS_END);
    return state;
  }
}

package lattice.gce.source.hawkbit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.Optional;
import lattice.gce.source.hawkbit.Poll.Demand;
import lattice.gce.source.hawkbit.Poll.Work;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Sha256;

/** An action: the modules of its distribution set, and what may be done with them now. */
record Deployment(String action, Handling handling, boolean isConfirmed, List<JsonNode> chunks) {
  enum Handling {
    INSTALL,
    AWAIT_WINDOW,
    DOWNLOAD_ONLY
  }

  static Deployment parse(Work work, JsonNode json) {
    boolean isConfirmed = work.demand() == Demand.DEPLOY;
    JsonNode body = json.path(isConfirmed ? "deployment" : "confirmation");
    return new Deployment(work.action(), handlingOf(body), isConfirmed, Json.array(body, "chunks"));
  }

  /** Why nothing may be installed yet. */
  Optional<String> pausedBecause() {
    return switch (handling) {
      case DOWNLOAD_ONLY -> Optional.of("hawkBit's action is download-only");
      case AWAIT_WINDOW -> Optional.of("hawkBit's maintenance window is not open");
      case INSTALL -> Optional.of("hawkBit awaits a confirmation").filter(why -> !isConfirmed);
    };
  }

  /**
   * A hash of its artifacts, in any order. The id is not enough, since a new server repeats ids.
   */
  Sha256 contents() {
    return Sha256.of(
        chunks.stream()
            .flatMap(chunk -> chunk.findValuesAsText("sha256").stream())
            .sorted()
            .collect(joining())
            .getBytes(UTF_8));
  }

  private static Handling handlingOf(JsonNode body) {
    if (body.path("maintenanceWindow").asText().equals("unavailable")) {
      return Handling.AWAIT_WINDOW;
    }
    return switch (Json.text(body, "update")) {
      case "forced", "attempt" -> Handling.INSTALL;
      case "skip" -> Handling.DOWNLOAD_ONLY;
      default -> throw new MalformedException("its \"update\" is not forced, attempt or skip");
    };
  }
}

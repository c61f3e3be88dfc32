package lattice.gce.source.hawkbit;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Duration;
import java.time.format.DateTimeParseException;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.MalformedException;

/** The answer to a poll. Of its links only the action's id is taken, so none is ever followed. */
record Poll(Optional<Duration> pollingTime, boolean wantsAttributes, Optional<Work> work) {
  private static final Pattern TIME = Pattern.compile("(\\d{1,6}):(\\d{1,2}):(\\d{1,2})");
  private static final Pattern ACTION = Pattern.compile("[^?]*/(\\d{1,19})(\\?.*)?");

  /** What the server can want, most urgent first, by the name of its link and its resource. */
  enum Demand {
    CANCEL("cancelAction"),
    CONFIRM("confirmationBase"),
    DEPLOY("deploymentBase");

    final String resource;

    Demand(String resource) {
      this.resource = resource;
    }
  }

  record Work(Demand demand, String action) {
    String path() {
      return demand.resource + "/" + action;
    }
  }

  static Poll parse(JsonNode json) {
    if (!json.path("config").isObject()) {
      throw new MalformedException("it is not hawkBit's answer to a poll");
    }
    JsonNode links = json.path("_links");
    return new Poll(
        timeOf(json.at("/config/polling/sleep").asText()),
        links.has("configData"),
        Stream.of(Demand.values())
            .filter(demand -> links.has(demand.resource))
            .findFirst()
            .map(demand -> new Work(demand, actionIn(links.path(demand.resource)))));
  }

  /** Whether this action is still what the device should work on. */
  boolean offers(String action) {
    return work.filter(now -> now.demand() != Demand.CANCEL && now.action().equals(action))
        .isPresent();
  }

  /** From 1.0 on, hawkBit gives a day or more as an ISO 8601 duration, such as PT24H. */
  private static Optional<Duration> timeOf(String text) {
    try {
      return Optional.of(Duration.parse(TIME.matcher(text).replaceFirst("PT$1H$2M$3S")));
    } catch (DateTimeParseException e) {
      return Optional.empty();
    }
  }

  private static String actionIn(JsonNode link) {
    Matcher action = ACTION.matcher(Json.text(link, "href"));
    if (!action.matches()) {
      throw new MalformedException("its link names no action");
    }
    return action.group(1);
  }
}

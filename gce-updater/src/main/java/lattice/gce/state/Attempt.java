package lattice.gce.state;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import lattice.gce.report.PassResult;
import lattice.gce.report.Wait;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;

/**
 * A pass's result, as the history stores it.
 *
 * @param time when it ended, by the device's clock
 * @param applied names such as {@code HSM 0.9.8}, in order
 * @param error empty unless it failed
 * @param waiting empty unless it left something for a later time
 * @param failedRelease empty unless it failed, and one release is to blame
 */
public record Attempt(
    String time,
    List<String> applied,
    int exitCode,
    String error,
    String waiting,
    String failedRelease) {
  private static final int FORMAT = 1;
  private static final int MAX_ERROR_CHARACTERS = 1000;

  public static Attempt of(PassResult result, Instant end) {
    Optional<Failure> failure = result.failure();
    return new Attempt(
        end.truncatedTo(ChronoUnit.SECONDS).toString(),
        result.applied(),
        failure.map(cause -> cause.kind().exitCode()).orElse(0),
        failure.map(cause -> Text.shorten(cause.getMessage(), MAX_ERROR_CHARACTERS)).orElse(""),
        result.waiting().map(Wait::reason).orElse(""),
        result.failedRelease().orElse(""));
  }

  public static Attempt fromJson(JsonNode json) {
    return new Attempt(
        Json.text(json, "time"),
        Json.array(json, "applied").stream().map(JsonNode::asText).toList(),
        (int) Json.number(json, "exitCode", Byte.MAX_VALUE),
        Json.optional(json, "error", Json::text).orElse(""),
        json.path("waiting").asText(),
        json.path("failedRelease").asText());
  }

  public ObjectNode toJson() {
    ObjectNode json = Json.object().put("format", FORMAT).put("time", time);
    json.put("outcome", outcome()).put("exitCode", exitCode);
    applied.forEach(json.putArray("applied")::add);
    if (!waiting.isEmpty()) {
      json.put("waiting", waiting);
    }
    if (!failedRelease.isEmpty()) {
      json.put("failedRelease", failedRelease);
    }
    return exitCode == 0 ? json : json.put("error", error);
  }

  public Optional<Failure> failure() {
    return exitCode == 0 ? Optional.empty() : Optional.of(Kind.ofExitCode(exitCode).because(error));
  }

  /** Whether it neither changed anything nor failed. */
  boolean isIdle() {
    return applied.isEmpty() && exitCode == 0;
  }

  /** Whether it applied a release, or failed on one. */
  boolean concernsRelease() {
    return !applied.isEmpty() || !failedRelease.isEmpty();
  }

  /** Whether it changed nothing, and ended just as the other did. */
  boolean repeats(Attempt other) {
    return applied.isEmpty()
        && equals(
            new Attempt(
                time,
                other.applied,
                other.exitCode,
                other.error,
                other.waiting,
                other.failedRelease));
  }

  private String outcome() {
    if (exitCode != 0) {
      return "failed";
    }
    if (!waiting.isEmpty()) {
      return "waiting";
    }
    return applied.isEmpty() ? "up-to-date" : "updated";
  }

  @Override
  public String toString() {
    String done = String.join(", ", applied);
    String rest = error.isEmpty() ? waiting : error;
    String detail = done.isEmpty() || rest.isEmpty() ? done + rest : done + "; then " + rest;
    return "%s  %-10s  %s".formatted(time, outcome(), detail).strip();
  }
}

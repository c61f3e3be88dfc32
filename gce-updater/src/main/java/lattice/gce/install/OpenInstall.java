package lattice.gce.install;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.List;
import java.util.Optional;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.release.Version;

/**
 * A GCE install that has begun, and is neither committed nor abandoned.
 *
 * @param name its release's folder
 * @param commands the options of the commands that it began with, which it needs to end
 * @param checks how many health checks have begun since its restart
 * @param rollbacks how many rollbacks have begun and never ended
 * @param trouble why its rollback failed, or else its own failure while that is unreported
 */
public record OpenInstall(
    String name,
    InstallState state,
    List<String> commands,
    Facts facts,
    int checks,
    int rollbacks,
    String trouble) {
  /**
   * What was so before the restart, for the start after it.
   *
   * @param hsmAnswered whether the HSM answered before the install, so that it must before the
   *     commit
   * @param sha256 the artifact's hash as the install command left it
   * @param restartAsked when the latest restart was asked for, if the running version can be known
   */
  public record Facts(boolean hsmAnswered, Optional<Sha256> sha256, Optional<Uptime> restartAsked) {
    public static final Facts NONE = new Facts(false, Optional.empty(), Optional.empty());
  }

  /** A moment in one boot of the board. */
  public record Uptime(String bootId, long seconds) {}

  public static final String RESTART_OPTION = "--restart-command";

  private static final String INTERRUPTED = "it was interrupted";
  private static final String GIVEN_UP =
      INTERRUPTED
          + " "
          + InstallTable.MAX_TRIES
          + " times; publish a newer release, or run 'gce-updater update --retry'";

  /**
   * Reads the state file's {@code releases}. States that share a stage differ in their trouble.
   * With no stage, or one from a later revision, the install is rolled back.
   */
  public static OpenInstall fromJson(String name, JsonNode json) {
    String trouble = json.path("trouble").asText();
    InstallState state =
        switch (json.path("stage").asText()) {
          case "restarting" -> InstallState.AWAITING_RESTART;
          case "restored" ->
              trouble.isEmpty() ? InstallState.RESTORED : InstallState.FAILURE_UNREPORTED;
          case "rolling-back" ->
              switch (trouble) {
                case INTERRUPTED -> InstallState.ROLLING_BACK;
                case GIVEN_UP -> InstallState.GIVEN_UP;
                default -> InstallState.ROLLBACK_FAILED;
              };
          default -> InstallState.INSTALLING;
        };
    return new OpenInstall(
        name,
        state,
        json.path("commands").valueStream().map(JsonNode::asText).toList(),
        new Facts(
            json.path("hsmAnswered").asBoolean(),
            Json.optional(json, "sha256", Json::text).map(Sha256::new),
            Json.optional(json, "bootId", Json::text)
                .map(id -> new Uptime(id, json.path("uptimeSeconds").asLong()))),
        json.path("checks").asInt(),
        json.path("rollbacks").asInt(),
        trouble);
  }

  public void addTo(ObjectNode json) {
    json.put("installing", name).put("stage", state.stage());
    commands.forEach(json.putArray("commands")::add);
    json.put("checks", checks).put("rollbacks", rollbacks).put("trouble", storedTrouble());
    if (facts.hsmAnswered()) {
      json.put("hsmAnswered", true);
    }
    facts.sha256().ifPresent(hash -> json.put("sha256", hash.hex()));
    facts
        .restartAsked()
        .ifPresent(at -> json.put("bootId", at.bootId()).put("uptimeSeconds", at.seconds()));
  }

  /** The version in a release folder's name. */
  public static Version versionOf(String folderName) {
    return Version.parse(folderName.replaceFirst("_.*", ""));
  }

  public Version version() {
    return versionOf(name);
  }

  public boolean restarts() {
    return commands.contains(RESTART_OPTION);
  }

  public OpenInstall withArtifact(Optional<Sha256> hash) {
    return with(new Facts(facts.hsmAnswered(), hash, facts.restartAsked()));
  }

  public OpenInstall withRestartAsked(Optional<Uptime> now) {
    return with(new Facts(facts.hsmAnswered(), facts.sha256(), now));
  }

  private OpenInstall with(Facts next) {
    return new OpenInstall(name, state, commands, next, checks, rollbacks, trouble);
  }

  OpenInstall at(InstallState next, int nextChecks, int nextRollbacks, String nextTrouble) {
    return new OpenInstall(name, next, commands, facts, nextChecks, nextRollbacks, nextTrouble);
  }

  /** Where it stands, for people. {@code old} is the version that it started from. */
  public String describe(Version old) {
    return switch (state) {
      case STAGED, INSTALLING ->
          "the install of GCE " + version() + " has begun, and has not ended";
      case AWAITING_RESTART ->
          "GCE " + version() + " is waiting for a restart, and then for its health check";
      case ROLLING_BACK, ROLLBACK_FAILED, GIVEN_UP ->
          "the rollback from GCE %s to %s is unfinished: %s"
              .formatted(version(), old, storedTrouble());
      case FAILURE_UNREPORTED, RESTORED -> "GCE " + old + " is put back, and waiting for a restart";
      case COMMITTED, ABANDONED -> "the install of GCE " + version() + " has ended";
    };
  }

  /** Only a later process reads ROLLING_BACK, and for that one the rollback was interrupted. */
  public String storedTrouble() {
    return switch (state) {
      case ROLLING_BACK -> INTERRUPTED;
      case GIVEN_UP -> GIVEN_UP;
      case ROLLBACK_FAILED, FAILURE_UNREPORTED -> trouble;
      default -> "";
    };
  }
}

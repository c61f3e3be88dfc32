package lattice.mailbox.cli;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;

/**
 * The {@code LATTICE_*} variables. One environment often serves all three programs, so each knows
 * the names that any of them uses.
 */
public final class Variables {
  private static final String PREFIX = "LATTICE_";

  /** One for each long option of {@code gce-updater run}. */
  private static final String SETTINGS =
      """
      ALLOW_HTTP CA_CERT CATALOG CLIENT_CERT CLIENT_KEY COMMAND_TIMEOUT CONFIG DEVICE_ID
      GATEWAY_TOKEN_FILE HARDWARE HAWKBIT HEALTH_CHECK HOME INSTALL_COMMAND INSTALL_WHEN INTERVAL
      MAILBOX MQTT MQTT_PASSWORD_FILE MQTT_USER PASSWORD_FILE PRINT PROTOCOL PRIVATE_OUTPUT RELAY
      RESTART_COMMAND ROLLBACK_COMMAND SEAL_KEY THRESHOLD TOKEN_FILE TRUST_KEY USER VERSION_COMMAND
      WAIT WINDOW
      """;

  private static final String SECRETS = "CATALOG_PASSWORD MQTT_PASSWORD";
  private static final String FOR_LAUNCHING = "DEBUG DUMP_CDS JAVA_OPTS NO_CDS";

  /** What the programs tell the commands that they start, which may call them in turn. */
  private static final String FOR_COMMANDS =
      "ARTIFACT DEBUG_SOCKET RECORDED_VERSION RELEASE_APP RELEASE_DIR RELEASE_VERSION ROLLBACK_FROM";

  private static final List<String> KNOWN =
      Stream.of(SETTINGS, SECRETS, FOR_LAUNCHING, FOR_COMMANDS)
          .flatMap(names -> Stream.of(names.split("\\s")))
          .map(PREFIX::concat)
          .toList();

  private Variables() {}

  /** The variable that stands for an option, such as LATTICE_TRUST_KEY for --trust-key. */
  public static String of(String option) {
    return PREFIX + option.substring(2).toUpperCase(Locale.ROOT).replace('-', '_');
  }

  /** A warning for each variable that has the prefix, in any case, and that nothing reads. */
  public static List<String> misspelt(Map<String, String> environment) {
    return environment.keySet().stream()
        .filter(name -> name.toUpperCase(Locale.ROOT).startsWith(PREFIX) && !KNOWN.contains(name))
        .sorted()
        .map(
            name ->
                "the variable %s is unknown, and has no effect; did you mean %s?"
                    .formatted(name, Spelling.nearest(name.toUpperCase(Locale.ROOT), KNOWN)))
        .toList();
  }
}

package lattice.gce.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import lattice.gce.state.StateFile;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.Sha256;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/**
 * What an updater's options come to, as digests. With them {@code update} can tell whether a
 * running service would do as it was told, however each of them spelt it.
 */
final class Settings {
  /** These say which service is meant, or what this one pass is to do. */
  private static final Set<String> NOT_COMPARED =
      Set.of("--home", "--config", "--json", "--retry", "--now");

  private Settings() {}

  static ObjectNode of(CommandSpec command, PassOptions options) {
    ObjectNode settings = Json.object();
    for (OptionSpec option : command.options()) {
      String meaning =
          switch (option.longestName()) {
            case "--trust-key" -> options.keys().keys().toString();
            case "--seal-key" -> options.sealKeys().toString();
            case "--threshold" ->
                String.valueOf(
                    option.<@Nullable Object>getValue() == null
                        ? options.keys().threshold()
                        : option.<Object>getValue());
            case "--protocol" -> String.valueOf(options.hsm.speaksSmp());
            case "--mailbox" -> options.mailbox.address().toString();
            case "--catalog" ->
                options
                    .catalog
                    .folder()
                    .map(Settings::meaningOf)
                    .orElse(String.valueOf(option.<Object>getValue()));
            case "--device-id" ->
                options
                    .catalog
                    .deviceId()
                    .orElseGet(
                        () ->
                            StateFile.inMemory(options.mailbox.home().gce(), warning -> {})
                                .get()
                                .deviceId());
            default -> meaningOf(option.getValue());
          };
      settings.put(option.longestName(), Sha256.of(meaning.getBytes(UTF_8)).brief());
    }
    return settings;
  }

  /**
   * The options given to this command that the service has otherwise. The home's file is the
   * service's own.
   */
  static List<String> differing(CommandSpec command, PassOptions options, JsonNode service) {
    List<String> given = given(command, options);
    JsonNode own = given.isEmpty() ? service : of(command, options);
    return given.stream().filter(name -> !own.path(name).equals(service.path(name))).toList();
  }

  static List<String> given(CommandSpec command, PassOptions options) {
    return command.commandLine().getParseResult().matchedOptions().stream()
        .map(OptionSpec::longestName)
        .distinct()
        .filter(
            name -> !NOT_COMPARED.contains(name) && !options.config.fromHomeFile().contains(name))
        .toList();
  }

  private static String meaningOf(@Nullable Object value) {
    try {
      return String.valueOf(value instanceof Path path ? path.toRealPath() : value);
    } catch (IOException e) {
      return String.valueOf(value);
    }
  }
}

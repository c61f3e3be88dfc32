package lattice.gce.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import lattice.mailbox.cli.Program;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine.ParseResult;

class ConfigurationTest {
  @TempDir Path home;

  @Test
  void flagsBeatVariablesWhichBeatTheFile() throws IOException {
    write("\ufeff# a comment\r\ninterval = 1h\r\nuser = file\r\nwait = 1s\r\nallow-http = yes\r\n");

    ParseResult run =
        parse(Map.of("LATTICE_USER", "variable", "LATTICE_WAIT", "2s"), "run", "--wait", "3s");

    assertThat(run.<Duration>matchedOptionValue("--interval", null)).hasHours(1);
    assertThat(run.<String>matchedOptionValue("--user", null)).isEqualTo("variable");
    assertThat(run.<Duration>matchedOptionValue("--wait", null)).hasSeconds(3);
    assertThat(run.<Boolean>matchedOptionValue("--allow-http", null)).isTrue();
  }

  @Test
  void pathsStartAtTheFileAndKeysRepeat() throws IOException {
    write("trust-key = a.pub\ntrust-key = \"b c.pub\"\ncatalog = releases\nrelay = 3000\n");

    ParseResult update = parse(Map.of(), "update");

    assertThat(update.<List<Path>>matchedOptionValue("--trust-key", null))
        .containsExactlyInAnyOrder(home.resolve("a.pub"), home.resolve("b c.pub"));
    assertThat(update.<String>matchedOptionValue("--catalog", null))
        .isEqualTo(home.resolve("releases").toString());
  }

  @Test
  void tellsWhichOptionsCameFromTheHomesOwnFile() throws IOException {
    write("catalog = releases\nuser = file\nwait = 1s\ninterval = 1h\n");
    Map<String, String> variables = Map.of("LATTICE_USER", "variable");
    String named = "--config=" + home.resolve("gce-updater.conf");

    assertThat(configOf(parse(variables, "update", "--wait=2s")).fromHomeFile())
        .containsExactly("--catalog");
    assertThat(configOf(parse(variables, "update", named)).fromHomeFile()).isEmpty();
  }

  @Test
  void aTildeIsTheUsersHome() throws IOException {
    write("catalog = ~/releases\n");

    assertThat(parse(Map.of(), "update").<String>matchedOptionValue("--catalog", null))
        .isEqualTo(System.getProperty("user.home") + "/releases");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "intervall = 1h | line 2: there is no setting 'intervall'",
        "interval = soon | line 2: Invalid value for option '--interval'",
        "interval 1h | line 2: write each setting as",
        "user = again | line 2: 'user' is set twice"
      })
  void namesTheLineOfAMistake(String line, String message) throws IOException {
    write("user = me\n" + line);

    assertThatThrownBy(() -> parse(Map.of(), "run")).hasMessageContaining(message);
  }

  private static ConfigOption configOf(ParseResult command) {
    return ((PassOptions) command.commandSpec().mixins().get("options").userObject()).config;
  }

  private void write(String text) throws IOException {
    Files.writeString(home.resolve("gce-updater.conf"), text);
  }

  private ParseResult parse(Map<String, String> environment, String... words) {
    List<String> all = new ArrayList<>(List.of(words));
    all.add("--home=" + home);
    return Configuration.parse(Program.parser(new UpdaterCommand(), words), all, environment)
        .subcommand();
  }
}

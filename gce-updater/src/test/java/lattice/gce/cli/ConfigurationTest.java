package lattice.gce.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import lattice.gce.cli.Configuration.ConfigOption;
import lattice.mailbox.cli.Origins;
import lattice.mailbox.cli.Program;
import lattice.mailbox.cli.Variables;
import lattice.mailbox.host.Failure;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import picocli.CommandLine.ParseResult;

class ConfigurationTest {
  @TempDir Path home;
  private final Origins origins = new Origins();
  private final List<String> warnings = new ArrayList<>();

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
        .isEqualTo(
            System.getenv().getOrDefault("HOME", System.getProperty("user.home")) + "/releases");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "intervall = 1h | line 2: there is no setting 'intervall' (did you mean interval?)",
        "now = yes | line 2: there is no setting 'now'",
        "interval = soon | line 2: Invalid value for option '--interval'",
        "interval 1h | line 2: write each setting as",
        "user = again | line 2: 'user' is set twice"
      })
  void namesTheLineOfAMistake(String line, String message) throws IOException {
    write("user = me\n" + line);

    assertThatThrownBy(() -> parse(Map.of(), "run")).hasMessageContaining(message);
  }

  @ParameterizedTest
  @CsvSource({
    "away.conf, 'a link to away.conf, which is not there'",
    "gce-updater.conf, symbolic links",
    "., directory"
  })
  void aFileThatIsOutOfReachIsNotAnAbsentOne(Path target, String words) throws IOException {
    Files.createSymbolicLink(home.resolve("gce-updater.conf"), target);

    assertThatThrownBy(() -> parse(Map.of(), "update"))
        .hasMessageContaining(words)
        .isInstanceOfSatisfying(Failure.class, e -> assertThat(e.kind().exitCode()).isEqualTo(2));
  }

  @Test
  void aHomeMayBeNewButNotBehindABrokenLink() throws IOException {
    Path link = home.resolve("link");
    home = link.resolve("lattice");
    assertThat(parse(Map.of(), "update").hasMatchedOption("--catalog")).isFalse();

    Files.createSymbolicLink(link, Path.of("unmounted"));

    assertThatThrownBy(() -> parse(Map.of(), "update"))
        .hasMessageContaining(link + " is a link to unmounted");
  }

  @ParameterizedTest
  @ValueSource(strings = {"me  # prod", "me ; prod", "'me'", "\u201cme\u201d", "\"me\" # prod"})
  void keepsWhatOtherFormatsWouldTakeOutAndWarns(String value) throws IOException {
    write("mqtt-user = \"a # b\"\nuser = " + value + "\nhealth-check = 'a b' # c\ndevice-id = a#b");

    assertThat(parse(Map.of(), "run").<String>matchedOptionValue("--user", null)).isEqualTo(value);
    assertThat(warnings).singleElement().asString().contains("gce-updater.conf, line 2: ");
  }

  @ParameterizedTest
  @ValueSource(strings = {"me\r", "\"me\""})
  void warnsOfWhatAnEnvFileLeavesInAVariable(String value) {
    parse(Map.of("LATTICE_USER", value), "update");

    assertThat(warnings).singleElement().asString().startsWith("LATTICE_USER: ");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "\"DIR/Bob's app (2)/run\" | ran",
        "\"$DIR/Bob's app (2)/run\" | ran",
        "\"DIR/Bob's app (2)/run\" fast | ran fast",
        "\"/bin/echo a  b && echo c\" | a b c",
        "\"echo whole\" | whole"
      })
  void quotesHoldAProgramOrAWholeCommand(String value, String output) throws Exception {
    write("health-check = " + value.replace("\"DIR", "\"" + home));
    String command = parse(Map.of(), "update").matchedOptionValue("--health-check", "");
    Path program = Files.createDirectory(home.resolve("Bob's app (2)")).resolve("run");
    Files.writeString(program, "echo ran $1\n");
    assertThat(program.toFile().setExecutable(true)).isTrue();

    var shell = new ProcessBuilder("/bin/sh", "-c", command).redirectErrorStream(true);
    shell.environment().put("DIR", home.toString());

    assertThat(new String(shell.start().getInputStream().readAllBytes(), UTF_8))
        .isEqualToNormalizingWhitespace(output);
  }

  @Test
  void aCodePageDoesNoHarmInACommentAndIsAnErrorInAValue() throws IOException {
    Path file = home.resolve("gce-updater.conf");
    Files.write(file, "# caf\u00e9\nuser = me\n".getBytes("windows-1252"));
    assertThat(parse(Map.of(), "update").matchedOptionValue("--user", "")).isEqualTo("me");

    Files.write(file, "# caf\u00e9\nuser = Ren\u00e9\n".getBytes("windows-1252"));
    assertThatThrownBy(() -> parse(Map.of(), "update")).hasMessageContainingAll("line 2", "UTF-8");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "--device-id must be letters | device-id is set in HOME/gce-updater.conf, line 1",
        "cannot read the key HOME/b.pub: no | trust-key is set in HOME/gce-updater.conf, line 3",
        "'fast' is not a baud rate | mailbox is set in HOME/gce-updater.conf, line 4",
        "'t' is not an address | relay is set in LATTICE_RELAY"
      })
  void aLaterErrorIsToldWithTheOriginOfItsValue(String error, String origin) throws IOException {
    write("device-id = a\ntrust-key = a.pub\ntrust-key = b.pub\nmailbox = /dev/a@fast\nuser = key");
    parse(Map.of("LATTICE_RELAY", "t"), "run");

    assertThat(origins.explain(error.replace("HOME", home.toString())))
        .isEqualTo((error + " (" + origin + ")").replace("HOME", home.toString()));
    assertThat(origins.explain("a key in --mqtt-user")).isEqualTo("a key in --mqtt-user");
  }

  @Test
  void everySettingIsAVariableThatAllProgramsKnow() {
    Map<String, String> all =
        Configuration.settings().values().stream()
            .collect(toMap(option -> Variables.of(option.longestName()), option -> "1"));

    assertThat(Variables.misspelt(all)).as("names that Variables lacks").isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "LATTICE_TRUST_KEYS, LATTICE_TRUST_KEY",
    "LATTICE_CATALOGUE, LATTICE_CATALOG",
    "lattice_home, LATTICE_HOME"
  })
  void aMisspeltVariableIsNamedWithTheNearest(String written, String meant) {
    assertThat(Variables.misspelt(Map.of(written, "1", "LATTICE_ROLLBACK_FROM", "1", "PATH", "1")))
        .singleElement()
        .asString()
        .contains(written, "did you mean " + meant + "?");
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
    return new Configuration(environment, origins, warnings::add)
        .parse(Program.parser(new UpdaterCommand(), words), all)
        .subcommand();
  }
}

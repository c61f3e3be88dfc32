package lattice.gce.board;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import lattice.gce.board.Commands.Role;
import lattice.gce.board.Commands.Subject;
import lattice.mailbox.release.App;
import lattice.mailbox.release.Version;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@EnabledOnOs(OS.LINUX)
class ShellCommandsTest {
  private static final Duration LIMIT = Duration.ofMinutes(1);

  @TempDir Path folder;
  private final List<String> log = new CopyOnWriteArrayList<>();

  @Test
  void oneThatNeverEndsIsKilled() {
    assertThatThrownBy(() -> run("sleep 600", Duration.ofMillis(50)))
        .hasMessage("the install command did not finish in 50ms");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "sleep 600 &",
        "env -i sleep 600 &",
        "setsid sleep 600 &",
        "trap \"\" TERM HUP; nohup sleep 600 >/dev/null 2>&1 &"
      })
  void aFailedOneIsEndedWithAWorkerThatAnotherScriptStarted(String worker) {
    assertThatThrownBy(() -> run("sh -c '" + worker + " echo $!'; false", LIMIT))
        .hasMessageContaining("exited with 1");
    commands("true", LIMIT).endAll(folder);

    assertThat(isRunning(Long.parseLong(log.get(0).substring(4)))).isFalse();
  }

  @Test
  void whatAnotherInstallStartedIsLeftAlone() {
    run("sleep 600 >/dev/null 2>&1 & echo $!", LIMIT);
    long app = Long.parseLong(log.get(0).substring(4));

    commands("true", LIMIT).endAll(folder.resolve("other"));
    assertThat(isRunning(app)).isTrue();
    commands("true", LIMIT).endAll(folder);
    assertThat(isRunning(app)).isFalse();
  }

  @Test
  void anAppThatIsLeftRunningMayPrintOn() throws IOException {
    run(
        "cd \"$LATTICE_RELEASE_DIR\"; mkfifo go done; (exec 3>done; read x <go; for i in 1 2 3; do head -c 99999 /dev/zero || exit; done; echo alive >&3) &",
        LIMIT);

    try (InputStream done = new FileInputStream(folder.resolve("done").toFile())) {
      Files.writeString(folder.resolve("go"), "\n");
      assertThat(done.read()).isEqualTo('a');
    }
  }

  @Test
  void endlessOutputNeitherBlocksItNorFloodsTheLog() {
    run("yes | head -n 500000; exec cat", LIMIT);

    assertThat(log).hasSize(64 * 1024 / 2);
  }

  @Test
  void aFailureQuotesOnlyTheEndOfTheOutputHoweverLongThatIs() {
    assertThatThrownBy(() -> run("seq 100000; printf 'the \"cause\"'; false", LIMIT))
        .hasMessage("the install command exited with 1 (output: \"99999 | 100000 | the 'cause'\")");
    assertThatThrownBy(() -> run("printf %0100000d 7; false", LIMIT))
        .hasMessageMatching(".* \\(output: \"\\.{3}0{199}7\"\\)");
  }

  @Test
  void namesWhatTheShellCannotParseWithoutRunningIt() {
    assertThat(ShellCommands.faultIn("touch '" + folder + "/ran'")).isEmpty();
    assertThat(ShellCommands.faultIn("echo 'open").orElseThrow())
        .startsWith("is not a valid shell command: ");
    assertThat(folder).isEmptyDirectory();
  }

  private static boolean isRunning(long pid) {
    return ProcessHandle.of(pid).flatMap(process -> process.info().command()).isPresent();
  }

  private void run(String text, Duration limit) {
    commands(text, limit)
        .run(
            Role.INSTALL,
            new Subject(
                App.GCE, Version.ZERO, Optional.of(folder), Optional.empty(), Version.ZERO));
  }

  private ShellCommands commands(String text, Duration limit) {
    return new ShellCommands(Map.of(Role.INSTALL, text), limit, log::add);
  }
}

package lattice.gce.board;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import lattice.gce.board.Commands.Role;
import lattice.gce.state.Disk;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class GceInstallerTest {
  private static final String COPY = "cat \"$LATTICE_ARTIFACT\" > installed";

  @TempDir Path folder;
  private FakeBoard board;

  @BeforeEach
  void makeBoard() {
    board = new FakeBoard(folder);
  }

  @Test
  void switchesToTheNewReleaseAndKeepsOnlyTheOneBefore() throws IOException {
    for (String version : List.of("1.0.0", "2.0.0", "3.0.0")) {
      install(
          version,
          "cd \"$LATTICE_RELEASE_DIR\"; mkdir -p a/b; touch a/b/c; chmod 0 a/b; chmod 555 a .",
          "true");
    }

    assertThat(folder.resolve("current/artifact")).hasContent("contents of 3.0.0");
    assertThat(folder.resolve("previous/artifact")).hasContent("contents of 2.0.0");
    assertThat(folder.resolve("releases").toFile().list())
        .containsExactlyInAnyOrder("2.0.0", "3.0.0");
    assertThat(board.state().gce()).hasToString("3.0.0");
    assertThat(board.log()).contains("| contents of 3.0.0");
  }

  @Test
  void aFailedHealthCheckRollsBackAndAllThatCommandsWroteIsFlushedFirst() throws IOException {
    install("1.0.0", COPY, "true");

    assertThatThrownBy(() -> install("2.0.0", COPY, "echo ill; exit 3"))
        .hasMessageContainingAll("GCE 2.0.0", "exited with 3", "\"ill\"", "rolled back to 1.0.0");

    assertThat(folder.resolve("current/artifact")).hasContent("contents of 1.0.0");
    assertThat(folder.resolve("installed")).hasContent("contents of 1.0.0");
    assertThat(board.state().holds().failures().orElseThrow().count()).isEqualTo(1);
    assertThat(board.log()).contains("> ill");
    assertThat(board.events)
        .containsExactly(
            "INSTALL 1.0.0",
            "HEALTH_CHECK 1.0.0",
            "flush, with 0.48.0 recorded",
            "INSTALL 2.0.0",
            "HEALTH_CHECK 2.0.0",
            "INSTALL 1.0.0",
            "flush, with 1.0.0 recorded");
  }

  @Test
  void missingStateIsNotTakenForANewDevice() throws IOException {
    install("1.0.0", "true", "true");
    Files.delete(folder.resolve("state.json"));
    Files.delete(folder.resolve("state.backup.json"));

    assertThatThrownBy(board::state).hasMessageContainingAll("is missing", "set-version");
    board.setVersion("1.0.0");
    install("2.0.0", "true", "true");
    assertThat(folder.resolve("previous/artifact")).hasContent("contents of 1.0.0");
  }

  @Test
  void onlyARollbackCommandCanBringTheFactorysReleaseBack() {
    assertThatThrownBy(() -> install("1.0.0", "true", "false"))
        .hasMessageContaining("is not undone");

    board.commands.put(
        Role.ROLLBACK,
        "echo \"$LATTICE_RELEASE_VERSION [$LATTICE_ARTIFACT] ${LATTICE_ROLLBACK_FROM##*/}\"");
    assertThatThrownBy(() -> install("1.0.0", "true", "false"))
        .hasMessageEndingWith("rolled back to 0.48.0");
    assertThat(board.log()).contains("> 0.48.0 [] 1.0.0");
  }

  @Test
  void anUnfinishedRollbackIsTriedAgainWithItsCommandUntilItIsDone() throws IOException {
    install("1.0.0", COPY, "true");
    String failsOnce = "test ! -e block && " + COPY;
    assertThatThrownBy(() -> install("2.0.0", failsOnce, "touch block; false"))
        .hasMessageContainingAll("unfinished", "install command");
    assertThat(board.state().openInstall()).isPresent();

    board.commands.clear();
    board.resume(false);
    assertThatThrownBy(board.installer()::requireNoOpenInstall)
        .hasMessageContainingAll("unfinished", "needs the --install-command");
    assertThat(folder.resolve("installed")).hasContent("contents of 2.0.0");

    Files.delete(folder.resolve("block"));
    board.commands.put(Role.INSTALL, failsOnce);
    board.resume(false);
    board.installer().requireNoOpenInstall();
    assertThat(folder.resolve("installed")).hasContent("contents of 1.0.0");
  }

  @Test
  void aRollbackThatKillsTheUpdaterIsGivenUpAndANewerReleaseInstalls() throws IOException {
    install("1.0.0", COPY, "true");
    assertThatThrownBy(() -> install("2.0.0", "die", "true")).isInstanceOf(FakeBoard.Killed.class);
    for (int start = 0; start < 3; start++) {
      assertThatThrownBy(() -> board.resume(false)).isInstanceOf(FakeBoard.Killed.class);
    }

    board.resume(false);
    assertThatThrownBy(board.installer()::requireNoOpenInstall)
        .hasMessageContaining("interrupted 3 times");
    assertThatThrownBy(() -> board.resume(true)).isInstanceOf(FakeBoard.Killed.class);
    install("3.0.0", COPY, "true");
    board.installer().requireNoOpenInstall();
    assertThat(folder.resolve("previous/artifact")).hasContent("contents of 1.0.0");
  }

  @Test
  void setVersionLeavesCurrentAtAReleaseOfThatVersionOrAtNone() throws IOException {
    install("1.0.0", "true", "true");
    install("2.0.0", "true", "true");

    board.setVersion("1.0.0");
    assertThat(folder.resolve("current/artifact")).hasContent("contents of 1.0.0");
    assertThat(folder.resolve("previous/artifact")).hasContent("contents of 2.0.0");

    board.setVersion("0.0.0");
    assertThat(Files.isSymbolicLink(folder.resolve("current"))).isFalse();
    assertThat(board.log()).contains("the link 'current' is removed");

    assertThatThrownBy(() -> install("1.0.0", "true", "false")).hasMessageContaining("rolled back");
    assertThat(folder.resolve("previous/artifact")).hasContent("contents of 1.0.0");
    install("1.0.0", "true", "true");
    assertThat(folder.resolve("current/artifact")).hasContent("contents of 1.0.0");
  }

  @ParameterizedTest
  @ValueSource(strings = {"1.0.0", "2.0.0"})
  void setVersionClosesAnInstallThatKilledTheUpdater(String version) throws IOException {
    install("1.0.0", COPY, "true");
    assertThatThrownBy(() -> install("2.0.0", "die", "true")).isInstanceOf(FakeBoard.Killed.class);

    board.setVersion(version);
    assertThat(folder.resolve("current/artifact")).hasContent("contents of " + version);

    board.resume(false);
    assertThat(board.state().gce()).hasToString(version);
    assertThat(folder.resolve("current/artifact")).hasContent("contents of " + version);
    assertThat(board.log()).doesNotContain("rolled back");
  }

  @Test
  void aHealthCheckThatCannotTellUntilItsTimeIsUpCountsNoFailure() {
    board.commandLimit = Duration.ofSeconds(2);

    assertThatThrownBy(() -> install("1.0.0", "true", "exit 75"))
        .hasMessageContaining("rolled back");
    assertThat(board.state().holds().failures()).isEmpty();
  }

  @Test
  void aRollbackAfterWhichTheNewVersionStillRunsIsUnfinished() {
    board.commands.put(Role.VERSION, "cat installed || echo 0.48.0");

    assertThatThrownBy(() -> install("1.0.0", "echo 1.0.0 >installed", "false"))
        .hasMessageContainingAll("unfinished", "runs GCE 1.0.0");
  }

  @Test
  void anInstallCommandMayMoveTheArtifactAway() throws IOException {
    board.commands.put(Role.RESTART, "true");
    install("1.0.0", "mv \"$LATTICE_ARTIFACT\" installed", "true");
    board.startUpdater();
    board.resume(false);

    assertThat(board.state().gce()).hasToString("1.0.0");
  }

  @Test
  void withARollbackCommandTheRestartMayConsumeTheArtifact() throws IOException {
    board.commands.putAll(Map.of(Role.RESTART, "rm \"$LATTICE_ARTIFACT\"", Role.ROLLBACK, "true"));
    install("1.0.0", "true", "true");
    board.startUpdater();
    board.resume(false);

    assertThat(board.state().gce()).hasToString("1.0.0");
  }

  @Test
  void aRollbackThatFailsOnAFullDiskGetsTheFailedArtifactsRoom() throws IOException {
    install("1.0.0", COPY, "true");
    board.disk =
        new Disk() {
          @Override
          public void sync(Path path) {}

          @Override
          public long freeBytes(Path anywhere) {
            return 0;
          }
        };
    board.commands.put(
        Role.ROLLBACK, "cd \"$LATTICE_ROLLBACK_FROM\"; test -e backup -a ! -e artifact");

    assertThatThrownBy(() -> install("2.0.0", "touch \"$LATTICE_RELEASE_DIR/backup\"", "false"))
        .hasMessageContaining("unfinished");
    board.resume(false);

    assertThat(board.state().openInstall()).isEmpty();
  }

  private void install(String version, String command, String check) throws IOException {
    board.commands.putAll(Map.of(Role.INSTALL, command, Role.HEALTH_CHECK, check));
    board.install(version);
  }
}

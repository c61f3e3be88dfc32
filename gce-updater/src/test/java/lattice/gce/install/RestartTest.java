package lattice.gce.install;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import lattice.gce.command.Role;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** An install that spans a restart, from GCE 1.0.0 to 2.0.0. */
class RestartTest {
  private Board board;

  @BeforeEach
  void installTheOldRelease(@TempDir Path folder) throws IOException {
    board = new Board(folder);
    board.install("1.0.0");
    board.commands.putAll(
        Map.of(Role.INSTALL, "true", Role.RESTART, "true", Role.HEALTH_CHECK, "true"));
  }

  @Test
  void onlyTheNextStartChecksAndCommits() throws IOException {
    board.install("2.0.0");
    board.installer().resume(false);

    assertThat(board.installer().awaitsRestart()).isTrue();
    assertThat(board.log())
        .contains("Waiting: GCE 2.0.0 is waiting for a restart")
        .doesNotContain("to 2.0.0");
    nextStart();
    assertThat(board.log()).contains("Updated the GCE from 1.0.0 to 2.0.0");
    assertThat(board.events)
        .containsExactly(
            "INSTALL 2.0.0",
            "flush, with 1.0.0 recorded",
            "RESTART 2.0.0",
            "HEALTH_CHECK 2.0.0",
            "flush, with 1.0.0 recorded");
  }

  @Test
  void aFailedCheckPutsTheOldReleaseBackAndRestartsIt() throws IOException {
    board.install("2.0.0");
    board.commands.put(Role.HEALTH_CHECK, "false");

    assertThatThrownBy(this::nextStart)
        .hasMessageContainingAll("the health check exited with 1", "rolling back to 1.0.0");
    assertThat(board.events)
        .endsWith("INSTALL 1.0.0", "flush, with 1.0.0 recorded", "RESTART 1.0.0");
    assertThat(board.installer().awaitsRestart()).isTrue();
    board.report.takeLastStep().run();
    nextStart();
    assertThat(board.state().releases().installing()).isEmpty();
    assertThat(board.state().gce()).hasToString("1.0.0");
  }

  @Test
  void aFailureThatNeverReachedTheHistoryIsReportedAfterTheRestart() throws IOException {
    board.install("2.0.0");
    board.commands.put(Role.HEALTH_CHECK, "false");

    assertThatThrownBy(this::nextStart).hasMessageContaining("rolling back to 1.0.0");
    assertThatThrownBy(this::nextStart)
        .hasMessageContainingAll("the health check exited with 1", "was rolled back to 1.0.0");
  }

  @Test
  void aFailureThatTheRestartCutsOffIsReportedAfterIt() throws IOException {
    board.install("2.0.0");
    board.commands.putAll(Map.of(Role.HEALTH_CHECK, "false", Role.RESTART, "die"));

    assertThatThrownBy(this::nextStart).isInstanceOf(Board.Killed.class);
    assertThatThrownBy(this::nextStart)
        .hasMessage(
            "cannot apply GCE 2.0.0: the health check exited with 1, so the GCE was rolled back to 1.0.0");
    assertThat(board.state().releases().installing()).isEmpty();
  }

  @Test
  void aReleaseThatBringsTheBoardDownInItsCheckGetsThreeStarts() throws IOException {
    board.install("2.0.0");
    board.commands.put(Role.HEALTH_CHECK, "die");
    for (int start = 0; start < 3; start++) {
      assertThatThrownBy(this::nextStart).isInstanceOf(Board.Killed.class);
    }

    assertThatThrownBy(this::nextStart)
        .hasMessageContainingAll("interrupted 3 times", "rolling back");
  }

  @Test
  void aRestartThatNeverComesIsAFailureAndIsNotAskedForWithoutEnd() throws IOException {
    board.install("2.0.0");
    board.nowNanos += Duration.ofMinutes(5).toNanos();

    assertThatThrownBy(() -> board.installer().resume(false))
        .hasMessageContaining("no restart came within 5m");
    for (int pass = 0; pass < 5; pass++) {
      board.nowNanos += Duration.ofMinutes(5).toNanos();
      board.installer().resume(false);
    }
    assertThat(board.events)
        .filteredOn("RESTART 1.0.0"::equals)
        .hasSize(3)
        .doesNotContain("HEALTH_CHECK 2.0.0");
    assertThat(board.installer().awaitsRestart()).isFalse();
  }

  @Test
  void aFailedInstallCommandRestartsNothing() {
    board.commands.put(Role.INSTALL, "test \"$LATTICE_RELEASE_VERSION\" = 1.0.0");

    assertThatThrownBy(() -> board.install("2.0.0")).hasMessageEndingWith("rolled back to 1.0.0");
    assertThat(board.events).noneMatch(event -> event.startsWith("RESTART"));
  }

  @Test
  void aStartWithoutTheHealthCheckCommitsNothing() throws IOException {
    board.install("2.0.0");
    board.commands.clear();

    assertThatThrownBy(this::nextStart).hasMessageContaining("give the --health-check");
    assertThat(board.state().gce()).hasToString("1.0.0");
  }

  private void nextStart() {
    board.startUpdater();
    board.installer().resume(false);
  }
}

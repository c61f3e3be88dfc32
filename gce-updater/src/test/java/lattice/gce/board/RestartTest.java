package lattice.gce.board;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import lattice.gce.board.Commands.Role;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An install that spans a restart, from GCE 1.0.0 to 2.0.0. */
class RestartTest {
  private FakeBoard board;

  @BeforeEach
  void installTheOldRelease(@TempDir Path folder) throws IOException {
    board = new FakeBoard(folder);
    board.install("1.0.0");
    board.commands.putAll(
        Map.of(Role.INSTALL, "true", Role.RESTART, "true", Role.HEALTH_CHECK, "true"));
  }

  @Test
  void onlyTheNextStartChecksAndCommits() throws IOException {
    board.install("2.0.0");
    board.resume(false);

    assertThat(board.awaitsRestart()).isTrue();
    assertThat(board.state().gce()).hasToString("1.0.0");
    assertThat(board.log()).contains("Waiting:").doesNotContain("to 2.0.0");
    nextStart();
    assertThat(board.state().gce()).hasToString("2.0.0");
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
    assertThat(board.awaitsRestart()).isTrue();
    board.installer().failureIsRecorded("GCE 2.0.0");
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

    assertThatThrownBy(this::nextStart).isInstanceOf(FakeBoard.Killed.class);
    assertThatThrownBy(this::nextStart)
        .hasMessageContainingAll("GCE 2.0.0", "health check", "rolled back");
    assertThat(board.state().gce()).hasToString("1.0.0");
    assertThat(board.state().releases().installing()).isEmpty();
  }

  @Test
  void aReleaseThatBringsTheBoardDownInItsCheckGetsThreeStarts() throws IOException {
    board.install("2.0.0");
    board.commands.put(Role.HEALTH_CHECK, "die");
    for (int start = 0; start < 3; start++) {
      assertThatThrownBy(this::nextStart).isInstanceOf(FakeBoard.Killed.class);
    }

    assertThatThrownBy(this::nextStart)
        .hasMessageContainingAll("interrupted 3 times", "rolling back");
  }

  @Test
  void aRestartThatNeverComesIsAFailureAndIsNotAskedForWithoutEnd() throws IOException {
    board.install("2.0.0");
    board.nowNanos += Duration.ofMinutes(5).toNanos();

    assertThatThrownBy(() -> board.resume(false)).hasMessageContaining("no restart came within 5m");
    board.installer().failureIsRecorded("GCE 2.0.0");
    for (int pass = 0; pass < 5; pass++) {
      board.nowNanos += Duration.ofMinutes(5).toNanos();
      board.resume(false);
    }
    assertThat(board.events)
        .filteredOn("RESTART 1.0.0"::equals)
        .hasSize(3)
        .doesNotContain("HEALTH_CHECK 2.0.0");
    assertThat(board.awaitsRestart()).isFalse();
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

  @ParameterizedTest
  @ValueSource(
      strings = {
        "rm -r releases/2.0.0",
        "rm releases/2.0.0/artifact",
        "echo >>releases/2.0.0/artifact"
      })
  void aReleaseThatIsNoLongerWholeIsNotCommitted(String damage) throws Exception {
    board.install("2.0.0");
    assertThat(
            new ProcessBuilder("sh", "-c", damage)
                .directory(board.folder.toFile())
                .start()
                .waitFor())
        .isZero();

    assertThatThrownBy(this::nextStart).hasMessageContainingAll("gone", "rolling back to 1.0.0");
    assertThat(board.folder.resolve("current/artifact")).hasContent("contents of 1.0.0");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3, 4})
  void aDiskThatFillsAtAnyWriteOfTheNextStartCostsNoRelease(int writes) throws IOException {
    board.install("2.0.0");
    var left = new AtomicInteger(writes);
    board.disk =
        path -> {
          if (path.toString().endsWith(".json.new") && left.getAndDecrement() <= 0) {
            throw new IOException("No space left on device");
          }
        };
    assertThat(catchThrowable(this::nextStart))
        .satisfiesAnyOf(
            none -> assertThat(none).isNull(),
            full -> assertThat(full).hasMessageContaining("No space left"));

    board.disk = path -> {};
    nextStart();

    assertThat(board.state().gce()).hasToString("2.0.0");
    assertThat(board.folder.resolve("current/artifact")).hasContent("contents of 2.0.0");
  }

  private void nextStart() {
    board.startUpdater();
    board.resume(false);
  }
}

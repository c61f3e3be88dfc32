package lattice.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.EOFException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import lattice.gce.board.Commands.Role;
import lattice.gce.fetch.ArtifactStore;
import lattice.gce.pass.Origin;
import lattice.gce.pass.PassRequest;
import lattice.gce.pass.Preview;
import lattice.gce.source.catalog.ReleaseIndex;
import lattice.gce.state.Attempt;
import lattice.mailbox.release.App;
import lattice.mailbox.release.TrustedKeys;
import lattice.tools.chaos.MemoryHawkbit;
import lattice.tools.chaos.MemoryHawkbit.ActionStatus;
import lattice.tools.chaos.MemoryHawkbit.Job;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A board with two slots under hawkBit, where green must be true and red must say why. The file
 * {@code next} has the version that boots next, and {@code running} the one that runs.
 */
class FleetTest {
  @TempDir Path folder;

  private final MemoryHawkbit server = new MemoryHawkbit();
  private VirtualDevice device;

  @BeforeEach
  void open() throws IOException {
    device = new VirtualDevice(folder, TrustedKeys.NONE);
    device.origin = new Origin.Hawkbit(server, Runnable::run, false);
    device.deviceId = "device";
    Files.writeString(folder.resolve("running"), "0.48.0");
    command(Role.INSTALL, "echo $LATTICE_RELEASE_VERSION >next");
    command(Role.ROLLBACK, "echo $LATTICE_RELEASE_VERSION >next");
    command(Role.RESTART, "true");
    command(Role.HEALTH_CHECK, "true");
    command(Role.VERSION, "echo a warning >&2; cat running");
    device.publish(App.GCE, "2.0.0", 100);
  }

  @AfterEach
  void close() {
    device.close();
  }

  @Test
  void aLateFallbackIsReportedAndMadeGoodTwiceAndThenHeld() throws IOException {
    Job job = install();

    for (int fallbacks = 1; fallbacks <= 3; fallbacks++) {
      bootInto("0.48.0");
      Attempt fallback = device.pass();
      assertThat(fallback.failedRelease()).isEqualTo("GCE 2.0.0");
      assertThat(fallback.error()).contains("fallen back");
      assertThat(server.attributes)
          .containsEntry("gce", "0.48.0")
          .containsEntry("fallback", "GCE 2.0.0");
      if (fallbacks < 3) {
        assertThat(device.pass().waiting()).contains("restart");
        reboot();
        assertThat(device.pass().applied()).containsExactly("GCE 2.0.0");
        assertThat(server.attributes).containsEntry("gce", "2.0.0").containsEntry("fallback", "");
      }
    }

    assertThat(device.pass().error()).contains("is held");
    assertThat(server.attributes).containsEntry("held", "GCE 2.0.0");
    assertThat(server.jobs).containsExactly(job);
  }

  @Test
  void returnsToTheSetThatTheThirdReleaseStored() throws IOException {
    install();
    Files.copy(
        Path.of("src/test/fixtures/release-3/hawkbit-set.json"),
        device.home.resolve("hawkbit-set.json"),
        StandardCopyOption.REPLACE_EXISTING);
    bootInto("0.48.0");
    device.pass();
    device.pass();
    reboot();

    assertThat(device.pass().applied()).containsExactly("GCE 2.0.0");
  }

  @Test
  void aFallbackThatCannotBeRecordedStillReachesHawkbit() throws IOException {
    install();
    bootInto("0.48.0");
    device.disk =
        path -> {
          throw new IOException("No space left on device");
        };

    assertThat(device.pass().error()).contains("No space left on device");
    assertThat(server.attributes).containsEntry("gce", "0.48.0");
  }

  @Test
  void afterAFallbackNoPrerequisiteIsSkipped() throws IOException {
    install();
    bootInto("0.48.0");
    device.publish(App.GCE, "3.0.0", 100, "--requires", "2.0.0");
    assign();

    assertThat(device.check().steps())
        .map(Preview.Step::name)
        .containsExactly("GCE 2.0.0", "GCE 3.0.0");
    device.pass();
    assertThat(device.pass().waiting()).startsWith("GCE 2.0.0 is waiting");
  }

  @ParameterizedTest
  @CsvSource({"false, exited with 1", "echo 2.0, printed no version"})
  void withoutAVersionOnlyTheHsmIsUpdated(String command, String error) throws IOException {
    command(Role.VERSION, command);
    device.publish(App.HSM, "2.0.0", 100);
    Job job = assign();

    Attempt attempt = device.pass();

    assertThat(attempt.applied()).containsExactly("HSM 2.0.0");
    assertThat(attempt.error()).startsWith("the version command " + error);
    assertThat(job.status).isEqualTo(ActionStatus.RUNNING);
    assertThat(server.attributes).doesNotContainKey("gce");
  }

  @Test
  void aSystemThatWasInstalledByHandIsRecordedWithoutBlame() throws IOException {
    bootInto("0.3.0");

    assertThat(device.pass().error()).isEmpty();
    assertThat(server.attributes).containsEntry("gce", "0.3.0").containsEntry("fallback", "");
  }

  @Test
  void aSystemThatHasLostTheHsmIsRolledBack() throws IOException {
    Job job = assign();
    device.pass();
    reboot();
    device.hsm.fault("disconnect --time 1h");

    assertThat(device.pass().error()).contains("the HSM answered before", "rolling back");
    assertThat(job.status).isEqualTo(ActionStatus.RUNNING);
    assertThat(job.lastMessage()).contains("the HSM answered before");
  }

  @Test
  void anHsmThatWasAwayBeforeDoesNotStopTheCommit() throws IOException {
    device.pass();
    device.hsm.fault("disconnect --time 1h");
    assign();
    device.pass();
    reboot();

    assertThat(device.pass().applied()).containsExactly("GCE 2.0.0");
    assertThat(server.attributes).containsEntry("hsm_answers", "false");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theThirdFailureClosesTheActionWithItsCauseAndANewActionTriesOnceMore(boolean isPrivate)
      throws IOException {
    device.origin = new Origin.Hawkbit(server, Runnable::run, isPrivate);
    command(Role.HEALTH_CHECK, "echo 'libfoo.so.3: cannot open \"shared\" object file'; exit 1");
    Job job = assign();
    for (int failures = 0; failures < 3; failures++) {
      assertThat(job.status).isEqualTo(ActionStatus.RUNNING);
      assertThat(failOnce()).contains("libfoo.so.3: cannot open");
    }

    assertThat(job.status).isEqualTo(ActionStatus.ERROR);
    assertThat(job.lastMessage()).startsWith("GCE 2.0.0 is held").contains("exited with 1");
    assertThat(job.messages.toString().contains("libfoo")).isEqualTo(!isPrivate);
    assertThat(server.attributes).containsEntry("held", "GCE 2.0.0");

    Job again = assign();
    failOnce();
    assertThat(again.status).isEqualTo(ActionStatus.ERROR);

    command(Role.HEALTH_CHECK, "true");
    install();
    assertThat(server.attributes).containsEntry("held", "");
  }

  @Test
  void aRetryLiftsAHoldWhileNothingIsOffered() throws IOException {
    command(Role.HEALTH_CHECK, "false");
    assign();
    for (int failures = 0; failures < 3; failures++) {
      failOnce();
    }
    command(Role.HEALTH_CHECK, "true");

    assertThat(device.pass(new PassRequest(true, true, false, Optional.empty())).error()).isEmpty();

    assertThat(server.attributes).containsEntry("held", "");
    assertThat(device.pass(PassRequest.BY_HAND.from(Optional.of(device.releases))).waiting())
        .contains("restart");
  }

  @Test
  void aHealthCheckThatCannotTellIsRunAgain() throws IOException {
    command(Role.HEALTH_CHECK, "test -e tried || { touch tried; exit 75; }");

    assertThat(install().status).isEqualTo(ActionStatus.FINISHED);
  }

  @Test
  void aStartInTheSameBootGoesOnWaitingForTheRestartAndForTheOneAfterARollback()
      throws IOException {
    assign();
    device.pass();
    device.restartUpdater();
    assertThat(device.pass().waiting()).startsWith("GCE 2.0.0 is waiting");

    command(Role.HEALTH_CHECK, "false");
    reboot();
    device.pass();
    device.restartUpdater();

    assertThat(device.pass().waiting()).startsWith("GCE 0.48.0 is put back");
  }

  @Test
  void aNewVersionThatComesUpAfterTheUpdaterInTheSameBootIsCommitted() throws IOException {
    assign();
    device.pass();
    device.restartUpdater();
    assertThat(device.pass().waiting()).isNotEmpty();

    Files.writeString(folder.resolve("running"), "2.0.0");

    assertThat(device.pass().applied()).containsExactly("GCE 2.0.0");
  }

  @Test
  void aNewActionKeepsItsOneMoreTryThroughAPassThatFailsEarly() throws IOException {
    command(Role.HEALTH_CHECK, "false");
    assign();
    for (int failures = 0; failures < 3; failures++) {
      failOnce();
    }
    device.publish(App.GCE, "1.0.0", 100);
    assign();
    server.before =
        request -> {
          if (request.endsWith(".dsse")) {
            throw new EOFException("the connection broke");
          }
        };
    assertThat(device.pass().exitCode()).isEqualTo(3);
    server.before = request -> {};

    assertThat(device.pass().waiting()).startsWith("GCE 2.0.0 is waiting");
  }

  @Test
  void anActionWhoseEntriesAreUsedUpStillDownloadsAndCloses() throws IOException {
    Job job = assign();
    job.entries = 1000;
    device.pass();
    reboot();
    device.pass();

    assertThat(job.status).isEqualTo(ActionStatus.FINISHED);
  }

  // The rest are faults that other updaters have had.

  /** rauc-hawkbit-updater 161, Zephyr 71750 and Mender 97: the old system boots, more than once. */
  @Test
  void aSystemThatNeverBootsIsNeverASuccessAndEndsInAFailure() throws IOException {
    Job job = assign();
    for (int starts = 0; starts < 12 && job.isActive(); starts++) {
      device.pass();
      bootInto("0.48.0");
      bootInto("0.48.0");
    }

    assertThat(job.status).isEqualTo(ActionStatus.ERROR);
    assertThat(job.lastMessage()).contains("the system runs GCE 0.48.0, and not 2.0.0");
  }

  /** Zephyr 71691. */
  @Test
  void aCancellationDuringTheRestartIsRejected() throws IOException {
    Job job = assign();
    device.pass();
    job.status = ActionStatus.CANCELING;
    reboot();
    device.pass();

    assertThat(job.status).isEqualTo(ActionStatus.FINISHED);
  }

  /** FullMetalUpdate 8. */
  @Test
  void anActionThatIsForcedDuringTheRestartDoesNotGetTheOldOnesResult() throws IOException {
    Job first = assign();
    device.pass();
    first.status = ActionStatus.CANCELED;
    device.publish(App.GCE, "3.0.0", 100);
    Job second = assign();
    reboot();

    assertThat(device.pass().applied()).containsExactly("GCE 2.0.0");
    assertThat(second.status).isEqualTo(ActionStatus.RUNNING);
  }

  /** hawkBit 1206. */
  @Test
  void theActionClosesAfterTheRestartWithNobodysHelp() throws IOException {
    assertThat(install().lastMessage()).endsWith("GCE 2.0.0");
  }

  /** Mender 116. */
  @Test
  void aSuccessThatWasNotDeliveredIsNotSentFromTheOldSystem() throws IOException {
    Job job = commitOffline();
    bootInto("0.48.0");
    server.before = request -> {};
    device.pass();
    device.pass();

    assertThat(job.status).isEqualTo(ActionStatus.RUNNING);
  }

  /** Mender 823 and 485. */
  @Test
  void reportsThatKeepFailingNeverUndoACommit() throws IOException {
    Job job = commitOffline();
    for (int starts = 0; starts < 30; starts++) {
      bootInto("2.0.0");
      assertThat(device.pass().exitCode()).isEqualTo(3);
    }
    server.before = request -> {};
    device.pass();

    assertThat(job.status).isEqualTo(ActionStatus.FINISHED);
  }

  /** Mender 914: the shutdown ends the restart command before it ends the updater. */
  @Test
  void aRestartCommandThatTheShutdownKillsHasNotFailed() throws IOException {
    command(Role.RESTART, "kill -TERM $$");

    assertThat(install().status).isEqualTo(ActionStatus.FINISHED);
  }

  /** RAUC 1140: a command claims to have changed the boot order, and has not. */
  @Test
  void aRollbackThatOnlyClaimsToWorkIsNeverGreenAndDoesNotRestartForEver() throws IOException {
    command(Role.HEALTH_CHECK, "false");
    command(Role.ROLLBACK, "true");
    Job job = assign();
    List<String> errors = new ArrayList<>();
    for (int starts = 0; starts < 20; starts++) {
      errors.add(device.pass().error());
      reboot();
    }

    assertThat(job.status).isEqualTo(ActionStatus.ERROR);
    assertThat(errors.get(19)).isNotEmpty();
    assertThat(device.pass().waiting()).isEmpty();
  }

  private Job commitOffline() throws IOException {
    Job job = assign();
    device.pass();
    reboot();
    server.before =
        request -> {
          throw new EOFException("the connection broke");
        };
    assertThat(device.pass().applied()).containsExactly("GCE 2.0.0");
    return job;
  }

  private Job install() throws IOException {
    Job job = assign();
    assertThat(device.pass().waiting()).startsWith("GCE 2.0.0 is waiting");
    reboot();
    assertThat(device.pass().applied()).containsExactly("GCE 2.0.0");
    return job;
  }

  /** Installs, fails the health check and boots the old system. Returns the error. */
  private String failOnce() throws IOException {
    device.pass();
    reboot();
    String error = device.pass().error();
    reboot();
    return error;
  }

  private void reboot() throws IOException {
    bootInto(Files.readString(folder.resolve("next")));
  }

  private void bootInto(String version) throws IOException {
    Files.writeString(folder.resolve("running"), version);
    device.boots++;
    device.restartUpdater();
  }

  private void command(Role role, String text) {
    device.commands.put(role, "cd '" + folder + "'; " + text);
  }

  private Job assign() {
    return server.assign(
        ReleaseIndex.read(device.releases),
        file -> ArtifactStore.readImage(device.releases.resolve(file)));
  }
}

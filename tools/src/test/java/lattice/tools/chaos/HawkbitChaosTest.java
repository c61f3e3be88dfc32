package lattice.tools.chaos;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.EOFException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.SplittableRandom;
import lattice.gce.command.Role;
import lattice.gce.hawkbit.Hawkbit;
import lattice.mailbox.terminal.Terminal;
import lattice.tools.chaos.MemoryHawkbit.Job;
import lattice.tools.chaos.MemoryHawkbit.Status;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The chaos device and its oracles, under hawkBit, which must hear of success only when true. */
class HawkbitChaosTest {
  private static final int MAX_STARTS = 12;

  @TempDir Path folder;

  /** A device with all of its releases assigned. */
  private final class Fleet {
    final MemoryHawkbit server = new MemoryHawkbit();
    final Releases releases;
    final World world;

    Fleet(long seed, boolean restarts) throws IOException {
      releases = Releases.of(seed);
      world = new World(seed, restarts, Files.createTempDirectory(folder, ""), Terminal.silent());
      world.takeReleasesFrom(
          () ->
              new Hawkbit(
                      server,
                      world.gce().folder(),
                      world.gce().disk(),
                      Runnable::run,
                      world.line()::nowNanos)
                  .catalog("device", warning -> assertThat(warning).startsWith("cannot give")));
      server.onSuccess =
          () -> {
            assertThat(world.hsm().oracle().isNewest()).isTrue();
            assertThat(world.gce().oracle().isNewest()).isTrue();
            assertThat(world.gce().oracle().hasOpenInstall()).isFalse();
          };
    }

    Job assign() {
      return server.assign(releases.index(), releases::artifact);
    }

    void startUntilClosed(Job job, boolean retry) {
      for (int starts = 0; starts < MAX_STARTS && job.isActive(); starts++) {
        world.start(retry);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  @Tag("slow")
  void successArrivesThroughACutAtEverySync(boolean restarts) throws IOException {
    int nth = 0;
    Fleet fleet;
    do {
      fleet = new Fleet(1, restarts);
      Job job = fleet.assign();
      fleet.world.gce().disk().crashAtSync(++nth);

      fleet.startUntilClosed(job, false);

      assertThat(job.status).as("after a cut at sync " + nth).isEqualTo(Status.FINISHED);
    } while (!fleet.world.gce().disk().isDoomed());
    assertThat(nth).isGreaterThan(40);
  }

  @Test
  void aRefusalArrivesThroughACutAtEverySyncAndALostNetwork() throws IOException {
    int nth = 0;
    boolean wasCut;
    do {
      var fleet = new Fleet(1, false);
      Job job = fleet.assign();
      job.chunks.remove(job.chunks.size() - 1); // the first HSM release, which the next requires
      job.chunks.remove(job.chunks.size() - 1);
      fleet.server.before = HawkbitChaosTest::loseFeedback;
      fleet.world.gce().disk().crashAtSync(++nth);
      fleet.world.start(false);
      wasCut = !fleet.world.gce().disk().isDoomed();
      fleet.world.calm();
      fleet.server.before = request -> {};

      fleet.world.start(false);

      assertThat(job.status).as("after a cut at sync " + nth).isEqualTo(Status.ERROR);
      assertThat(job.messages).singleElement().asString().contains("HSM 0.15.0 is needed");
    } while (wasCut);
    assertThat(nth).isGreaterThan(8);
  }

  @Test
  void anInstallThatIsJudgedAfterItsRestartIsReportedThen() throws IOException {
    var fleet = new Fleet(1, true);
    Job job = fleet.assign();
    fleet.world.gce().board().plan(Role.HEALTH_CHECK, FlakyBoard.Mishap.FAILS);

    fleet.world.start(false);
    assertThat(job.status).isEqualTo(Status.RUNNING);
    fleet.startUntilClosed(job, false);

    assertThat(job.status).isEqualTo(Status.FINISHED);
    assertThat(job.messages).anyMatch(text -> text.startsWith("cannot apply GCE 0.48.6"));
  }

  @Test
  @Tag("slow")
  void underRandomFaultsAnActionFailsOnlyForAHeldRelease() throws IOException {
    for (long seed = 1; seed <= 60; seed++) {
      var random = new SplittableRandom(seed);
      var fleet = new Fleet(seed, random.nextBoolean());
      Job job = fleet.assign();
      MemoryHawkbit.Hook flaky =
          request -> {
            if (random.nextInt(12) == 0) {
              throw new EOFException("the connection broke");
            }
          };
      fleet.server.before = flaky;
      fleet.server.after = flaky;

      new Trouble(fleet.world, random).spell();
      fleet.world.calm();
      fleet.world.line().idle(Duration.ofMinutes(2));
      fleet.startUntilClosed(job, true);

      assertThat(
              job.status == Status.FINISHED
                  || (job.status == Status.ERROR && job.lastMessage().contains("is held")))
          .as("seed %d: %s, %s", seed, job.status, job.messages)
          .isTrue();
    }
  }

  private static void loseFeedback(String request) throws IOException {
    if (request.startsWith("POST")) {
      throw new EOFException("the connection broke");
    }
  }
}

package lattice.tools.chaos;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.EOFException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import lattice.gce.board.Commands.Role;
import lattice.mailbox.terminal.Terminal;
import lattice.tools.chaos.MemoryHawkbit.ActionStatus;
import lattice.tools.chaos.MemoryHawkbit.Job;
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
    final MemoryHawkbit server;
    final Releases releases;
    final World world;

    Fleet(long seed, boolean restarts) throws IOException {
      releases = Releases.of(seed);
      world =
          new World(
              seed,
              new World.DeviceSetup(restarts, false, true, false),
              Files.createTempDirectory(folder, ""),
              Terminal.silent(),
              World.Interceptor.NONE);
      server = world.hawkbit();
    }

    Job assign() {
      return server.assign(releases.index(), releases::artifact);
    }

    void startUntilClosed(Job job) {
      for (int starts = 0; starts < MAX_STARTS && job.isActive(); starts++) {
        world.start(false);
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

      fleet.startUntilClosed(job);

      assertThat(job.status).as("after a cut at sync " + nth).isEqualTo(ActionStatus.FINISHED);
    } while (!fleet.world.gce().disk().isCrashPending());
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
      wasCut = !fleet.world.gce().disk().isCrashPending();
      fleet.world.clearFaults();
      fleet.server.before = request -> {};

      fleet.world.start(false);

      assertThat(job.status).as("after a cut at sync " + nth).isEqualTo(ActionStatus.ERROR);
      assertThat(job.messages).singleElement().asString().contains("HSM 0.15.0 is needed");
    } while (wasCut);
    assertThat(nth).isGreaterThan(8);
  }

  @Test
  void anInstallThatIsJudgedAfterItsRestartIsReportedThen() throws IOException {
    var fleet = new Fleet(1, true);
    Job job = fleet.assign();
    fleet.world.gce().board().plan(Role.HEALTH_CHECK, FlakyBoard.CommandFault.FAILS);

    fleet.world.start(false);
    assertThat(job.status).isEqualTo(ActionStatus.RUNNING);
    fleet.startUntilClosed(job);

    assertThat(job.status).isEqualTo(ActionStatus.FINISHED);
    assertThat(job.messages).anyMatch(text -> text.startsWith("cannot apply GCE 0.48.6"));
  }

  private static void loseFeedback(String request) throws IOException {
    if (request.startsWith("POST")) {
      throw new EOFException("the connection broke");
    }
  }
}

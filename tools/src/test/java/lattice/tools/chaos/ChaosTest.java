package lattice.tools.chaos;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import lattice.gce.board.Commands.Role;
import lattice.hsm.wire.Fault.FailBoot;
import lattice.mailbox.release.App;
import lattice.mailbox.terminal.Terminal;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class ChaosTest {
  private static final long SEED = Long.getLong("seed", 1);
  private static final long SEALED_SEED = 3;
  private static final long SEALED_AND_SIGNED_SEED = 4;

  @TempDir Path folder;

  @Test
  void thePromiseHoldsUnderRandomFaults() {
    var chaos = new Chaos(folder, Terminal.silent());
    System.out.println("chaos from seed " + SEED);

    assertThat(LongStream.range(SEED, SEED + 100).parallel().map(chaos::run).sum())
        .isGreaterThan(100);
  }

  @Test
  void thePromiseHoldsForAChipThatSpeaksSmp() {
    var chaos = new Chaos(folder, Terminal.silent());
    System.out.println("chaos over SMP from seed " + SEED);

    assertThat(LongStream.range(SEED, SEED + 50).parallel().map(chaos::runSmp).sum())
        .isGreaterThan(50);
  }

  @Test
  @Tag("slow")
  void thatChipSurvivesACutAtEveryOperation() {
    assertThat(new Chaos(folder, Terminal.silent()).sweepSmp(SEED)).isGreaterThan(100);
  }

  @ParameterizedTest
  @EnumSource(Chaos.Sweep.class)
  @Tag("slow")
  void thePromiseHoldsWithAFaultAtEveryOperationOfAnUpdateAndARevert(Chaos.Sweep kind) {
    assertThat(new Chaos(folder, Terminal.silent()).sweep(SEALED_AND_SIGNED_SEED, kind))
        .isGreaterThan(50);
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 4, 51, 65})
  void aSeedReplaysExactly(long seed) {
    List<String> logs = new ArrayList<>();
    for (int run = 0; run < 2; run++) {
      var log = new ByteArrayOutputStream();
      new Chaos(folder, new Terminal(log, log, false)).run(seed);
      logs.add(log.toString(UTF_8));
    }

    assertThat(logs.get(0)).contains("fault: ").isEqualTo(logs.get(1));
  }

  @ParameterizedTest
  @EnumSource(App.class)
  void aReleaseThatKeepsFailingIsHeldUntilItIsRetried(App app) {
    var world = world(1, folder, Terminal.silent());
    world.line().device().inject(new FailBoot(app == App.HSM ? 3 : 0));
    for (int pass = 0; pass < 3; pass++) {
      if (app == App.GCE) {
        world.gce().board().plan(Role.HEALTH_CHECK, FlakyBoard.CommandFault.FAILS);
      }
      assertThat(world.start(false).orElseThrow()).startsWith("cannot apply " + app);
    }

    assertThat(world.start(false).orElseThrow()).contains("is held", "--retry");
    assertThat(world.start(true)).isEmpty();
    world.checkFinished();
  }

  @ParameterizedTest
  @CsvSource({"TAMPERED_ARTIFACTS, a stale copy", "MISSING_PREREQUISITES, refused HSM 0.18.6"})
  void aBadMirrorInstallsNothingAndMarksNothingBad(FlakyServer.ServerFault fault, String message) {
    var log = new ByteArrayOutputStream();
    var world = world(1, folder, new Terminal(log, log, false));
    world.server().setFault(fault);
    for (int pass = 0; pass < 4; pass++) {
      assertThat(world.start(false).orElseThrow()).contains(message);
    }

    assertThat(log.toString(UTF_8)).doesNotContain("receiving");
    world.clearFaults();
    assertThat(world.start(false)).isEmpty();
  }

  @Test
  void aMirrorWithAnEarlierSealIsRefusedAfterAPowerCut() {
    var world = world(SEALED_SEED, folder, Terminal.silent());
    world.finishWithoutFaults();

    world.server().setFault(FlakyServer.ServerFault.STALE_REPLIES);

    assertThat(Stream.generate(() -> world.start(false)).limit(10).flatMap(Optional::stream))
        .anyMatch(error -> error.contains("which this device has seen"));
  }

  @Test
  void anUpdaterKilledAtAnyWaitAppliesNothingTwice() throws IOException {
    for (int wait = 1; wait <= 120; wait += 3) {
      var log = new ByteArrayOutputStream();
      var world =
          world(
              1,
              Files.createDirectory(folder.resolve("gce" + wait)),
              new Terminal(log, log, false));
      world.line().crashAtWait(wait);
      world.start(false);

      world.finishWithoutFaults();

      assertThat(log.toString(UTF_8).lines().filter(line -> line.contains("applying HSM")))
          .hasSize(3);
    }
  }

  private static World world(long seed, Path folder, Terminal log) {
    return new World(
        seed,
        new World.DeviceSetup(false, false, false, false),
        folder,
        log,
        World.Interceptor.NONE);
  }
}

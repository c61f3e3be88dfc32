package lattice.tools.chaos;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.LongStream;
import lattice.gce.cli.HsmOptions;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.cli.JsonOption;
import lattice.mailbox.cli.Program.Action;
import lattice.mailbox.cli.Signals;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.terminal.Terminal;
import lattice.tools.process.Workbench;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code lattice-tools chaos}. */
@Command(
    name = "chaos",
    description =
        "Runs whole updates in virtual time under random faults. After every step it checks that the device has a whole, trusted release and has skipped no prerequisite.",
    footer = {
      "  lattice-tools chaos --runs 1000",
      "  lattice-tools chaos --seed 42 --runs 1 --verbose"
    })
public final class ChaosCommand implements Action {
  private static final int BATCH = 1000;

  @Option(
      names = "--seed",
      paramLabel = "N",
      description = "The seed of the first run. Each further run adds 1. Default: a random seed.")
  private long seed = ThreadLocalRandom.current().nextInt(Integer.MAX_VALUE);

  @Option(names = "--runs", paramLabel = "N", description = "The number of runs. Default: 200.")
  private int runs = 200;

  @Option(
      names = "--sweep",
      description =
          "Instead of random faults, cut the power at each flash and disk operation of an update and of a revert, and fill the disk at each write.")
  private boolean sweep;

  @Option(
      names = "--protocol",
      paramLabel = "mailbox|smp",
      description = "The protocol that the simulated chip speaks. Default: mailbox.")
  private HsmOptions.Protocol protocol = HsmOptions.Protocol.MAILBOX;

  @Option(names = "--verbose", description = "Print the logs of the updater and the chip.")
  private boolean verbose;

  @Mixin private JsonOption json = new JsonOption();

  @Override
  public void run() throws IOException {
    if (runs < 1) {
      throw Kind.USAGE.because("--runs must be 1 or more");
    }
    Terminal terminal = Terminal.standard();
    Path scratch =
        Files.isWritable(Path.of("/dev/shm"))
            ? Files.createTempDirectory(Path.of("/dev/shm"), "lattice-")
            : Workbench.scratchFolder();
    var chaos = new Chaos(scratch, verbose ? terminal : Terminal.silent());
    Signals.closeAtExit(chaos);
    terminal.note("seed " + seed);
    boolean isSmp = protocol == HsmOptions.Protocol.SMP;
    if (sweep && isSmp) {
      int cuts = chaos.sweepSmp(seed);
      json.print(
          Json.object().put("seed", seed).put("cuts", cuts),
          List.of("The promise held through " + cuts + " power cuts"));
      return;
    } else if (sweep) {
      int cuts =
          chaos.sweep(seed, Chaos.Sweep.CUT_IN_FLASH) + chaos.sweep(seed, Chaos.Sweep.CUT_AT_SYNC);
      int fullDisks =
          chaos.sweep(seed, Chaos.Sweep.FULL_DISK)
              + chaos.sweep(seed, Chaos.Sweep.PERSISTENTLY_FULL_DISK);
      json.print(
          Json.object().put("seed", seed).put("cuts", cuts).put("fullDisks", fullDisks),
          List.of(
              "The promise held through " + cuts + " power cuts and " + fullDisks + " full disks"));
      return;
    }

    long faults = 0;
    for (long done = 0; done < runs; done += BATCH) {
      LongStream seeds =
          LongStream.range(done, Math.min(runs, done + BATCH)).map(run -> seed + run);
      faults += (verbose ? seeds : seeds.parallel()).map(isSmp ? chaos::runSmp : chaos::run).sum();
      if (done + BATCH < runs) {
        terminal.note((done + BATCH) + " of " + runs + " runs");
      }
    }
    json.print(
        Json.object().put("seed", seed).put("runs", runs).put("faults", faults),
        List.of("The promise held. Runs: " + runs + ", faults: " + faults));
  }
}

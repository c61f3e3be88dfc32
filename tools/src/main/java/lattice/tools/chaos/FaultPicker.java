package lattice.tools.chaos;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import lattice.gce.board.Commands.Role;
import lattice.gce.pass.PassRequest;
import lattice.hsm.wire.Direction;
import lattice.hsm.wire.Fault;
import lattice.hsm.wire.Fault.Baud;
import lattice.hsm.wire.Fault.CorruptSlot;
import lattice.hsm.wire.Fault.CutInFlashOperation;
import lattice.hsm.wire.Fault.Effect;
import lattice.hsm.wire.Fault.FailBoot;
import lattice.hsm.wire.Fault.Noise;
import lattice.hsm.wire.Fault.OnFrames;
import lattice.hsm.wire.Fault.Outage;
import lattice.hsm.wire.Fault.SlowFlash;
import lattice.mailbox.bytes.MalformedException;

/** Picks the faults of each start of the updater, and what the operator does. */
final class FaultPicker {
  private static final int MAX_FAULTY_STARTS = 8;
  private static final int MAX_FAULTS_PER_PASS = 5;
  private static final List<Integer> BAUDS = List.of(9600, 115_200, 3_000_000);
  private static final List<Effect> FRAME_EFFECTS =
      Stream.of(Effect.values()).filter(effect -> !effect.isOutage()).toList();
  private static final List<Effect> OUTAGES =
      Stream.of(Effect.values()).filter(Effect::isOutage).toList();

  private final World world;
  private final RandomGenerator random;
  private long count;

  FaultPicker(World world, RandomGenerator random) {
    this.world = world;
    this.random = random;
  }

  long count() {
    return count;
  }

  private int upTo(int bound) {
    return random.nextInt(bound);
  }

  /** A pause that is usually short, and sometimes long enough for a trial's watchdog to fire. */
  private Duration pause() {
    return time(100_000);
  }

  /** Starts the updater a few times, each time under new faults. */
  void runStarts() {
    for (int starts = upTo(MAX_FAULTY_STARTS); starts >= 0; starts--) {
      pickFaults();
      if (upTo(4) == 0) {
        world.check();
      }
      if (world.gce().oracle().hasOpenInstall() && upTo(4) == 0) {
        world.repairByHand(random.nextBoolean());
      } else {
        world.start(
            new PassRequest(
                /* byHand= */ true,
                /* retry= */ upTo(4) == 0,
                /* now= */ upTo(8) == 0,
                Optional.empty()));
      }
      world.line().idle(pause());
    }
  }

  /** Replaces the last start's faults with new ones. A full disk mostly stays full. */
  void pickFaults() {
    if (upTo(3) == 0) {
      world.clearFaults();
    } else {
      world.clearFaultsExceptFullDisk();
    }
    world.line().device().inject(new Baud(Direction.BOTH, oneOf(BAUDS)));
    for (int i = upTo(MAX_FAULTS_PER_PASS); i >= 0; i--) {
      count++;
      addOne();
    }
  }

  private void addOne() {
    Direction direction = oneOf(List.of(Direction.values()));
    long seed = random.nextLong();
    switch (upTo(26)) {
      case 0, 1 ->
          inject(
              new OnFrames(
                  oneOf(FRAME_EFFECTS),
                  direction,
                  upTo(50),
                  random.nextDouble(0.5),
                  OnFrames.ENDLESS,
                  time(3000),
                  seed));
      case 2 ->
          inject(
              new OnFrames(
                  oneOf(FRAME_EFFECTS),
                  direction,
                  upTo(100),
                  1,
                  logUniform(300),
                  time(15_000),
                  seed));
      case 3 ->
          inject(
              new Noise(
                  oneOf(List.of(Effect.FLIP, Effect.LOSE)),
                  direction,
                  Math.pow(10, -random.nextDouble(2.7, 5)),
                  seed));
      case 4, 5 ->
          inject(
              new OnFrames(
                  oneOf(OUTAGES),
                  direction,
                  logUniform(300),
                  0.2,
                  1 + upTo(3),
                  time(30_000),
                  seed));
      case 6, 7 -> inject(new CutInFlashOperation(1 + upTo(60)));
      case 8 ->
          inject(random.nextBoolean() ? new FailBoot(1 + upTo(2)) : new SlowFlash(time(8000)));
      case 9 -> world.line().crashAtWait(logUniform(400));
      case 10, 11 -> world.gce().disk().crashAtSync(1 + upTo(100));
      case 12, 13, 14 -> {
        FlakyServer.ServerFault fault =
            !world.followsCatalog()
                ? FlakyServer.ServerFault.BROKEN_CONNECTIONS
                : oneOf(List.of(FlakyServer.ServerFault.values()));
        world.note("fault: the catalog server has " + fault);
        world.server().setFault(fault);
      }
      case 15, 16 -> breakCommands();
      case 17, 18 -> fillDisk();
      case 21, 22 -> count -= world.fallBack() ? 0 : 1;
      case 23 -> {
        world.note("fault: the next system has no serial port");
        world.gce().board().loseThePortAtNextInstall();
      }
      case 19 -> {
        world.note("fault: it is not a safe time");
        world.gce().board().closeSafeTime();
      }
      case 20 -> {
        world.note("fault: the restart command restarts nothing");
        world.gce().board().neverRestart();
      }
      default -> damageSlot(seed);
    }
  }

  private void fillDisk() {
    long nth = logUniform(80);
    long bytesLeft = random.nextBoolean() ? 0 : logUniform(40_000);
    boolean takesFreedRoom = upTo(3) == 0;
    world.note("fault: the disk fills at write " + nth + ", but for " + bytesLeft + " bytes");
    world.gce().disk().fillAtWrite(nth, bytesLeft, takesFreedRoom);
  }

  /** Faults come in pairs, because a rollback runs only after another command has failed. */
  private void breakCommands() {
    for (Role role :
        List.of(
            oneOf(List.of(Role.INSTALL, Role.HEALTH_CHECK, Role.RESTART)),
            oneOf(List.of(Role.ROLLBACK, Role.ROLLBACK, Role.RESTART)))) {
      FlakyBoard.CommandFault fault = oneOf(List.of(FlakyBoard.CommandFault.values()));
      world.note("fault: " + role + " " + fault);
      world.gce().board().plan(role, fault);
    }
  }

  private void damageSlot(long seed) {
    try {
      inject(new CorruptSlot(oneOf(List.of(CorruptSlot.Slot.values())), seed));
      world.hsm().oracle().allowCorruption();
      if (random.nextBoolean()) { // the chip finds the damage only when it boots
        inject(new Outage(Effect.CUT_POWER, Duration.ofMillis(1)));
      }
    } catch (MalformedException emptySlot) {
      count--;
    }
  }

  private void inject(Fault fault) {
    world.note("fault: " + fault);
    world.line().device().inject(fault);
  }

  private Duration time(int mostMillis) {
    return Duration.ofMillis(logUniform(mostMillis));
  }

  /** A log-uniform random number from 1 to the bound. */
  private long logUniform(int bound) {
    return (long) Math.pow(bound, random.nextDouble());
  }

  private <T> T oneOf(List<T> choices) {
    return choices.get(upTo(choices.size()));
  }
}

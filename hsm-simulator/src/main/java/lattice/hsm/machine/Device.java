package lattice.hsm.machine;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import lattice.hsm.board.FrontPanel;
import lattice.hsm.boot.BootRecord;
import lattice.hsm.boot.BootRecord.Candidate;
import lattice.hsm.boot.BootStore;
import lattice.hsm.boot.ResetCause;
import lattice.hsm.wallet.Wallet;
import lattice.hsm.wire.Direction;
import lattice.hsm.wire.Fault;
import lattice.hsm.wire.Fault.CorruptSlot;
import lattice.hsm.wire.Fault.CutInFlashOperation;
import lattice.hsm.wire.Fault.Effect;
import lattice.hsm.wire.Fault.FailBoot;
import lattice.hsm.wire.Fault.OnFrames;
import lattice.hsm.wire.Fault.Outage;
import lattice.hsm.wire.Fault.SlowFlash;
import lattice.hsm.wire.InternalState;
import lattice.hsm.wire.Wire;
import lattice.hsm.wire.WiredChip;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.release.Manifest;
import lattice.mailbox.release.Version;

/**
 * The whole simulated HSM, as the mailbox and the debug port see it. It reads no clock and has no
 * thread, so it behaves the same in real time and in virtual time.
 */
public final class Device implements WiredChip {
  private final SimulatedBoard board;
  private final Wire wire;
  private final Chip chip;
  private long nowNanos;

  public Device(SimulatedBoard board, Wallet.Settings settings, Wire.Tap tap) {
    this.board = board;
    this.wire = new Wire(tap);
    this.chip = new Chip(board, settings);
  }

  @Override
  public byte[] step(byte[] input, long timeNanos) {
    nowNanos = timeNanos;
    wire.put(Direction.TO_HSM, input, nowNanos, this::inject);
    byte[] output = chip.step(wire.take(Direction.TO_HSM, nowNanos), nowNanos);
    wire.put(Direction.TO_GCE, output, nowNanos, this::inject);
    return wire.take(Direction.TO_GCE, nowNanos);
  }

  @Override
  public long deadlineNanos() {
    return Math.min(wire.deadlineNanos(), chip.deadlineNanos());
  }

  @Override
  public boolean isPlugged() {
    return wire.isPlugged();
  }

  @Override
  public void inject(Fault fault) {
    if (fault.isLineFault() || fault instanceof OnFrames) {
      wire.add(fault);
    } else if (fault instanceof Outage outage && outage.effect() == Effect.HANG) {
      chip.hang(nowNanos + outage.time().toNanos());
    } else if (fault instanceof Outage outage) {
      chip.cutPower(nowNanos + outage.time().toNanos());
    } else if (fault instanceof CutInFlashOperation cut) {
      board.norFlash().cutPowerAt(cut.nth());
    } else if (fault instanceof FailBoot fail) {
      board.failBoots(fail.count());
    } else if (fault instanceof Fault.Crashes crashes) {
      Manifest confirmed = new BootStore(board.flash()).record().confirmed();
      board.crash(Optional.of(confirmed), crashes.count());
      if (board.crashes(confirmed)) {
        chip.stop(ResetCause.CRASH, nowNanos);
      }
    } else if (fault instanceof SlowFlash slow) {
      board.norFlash().slowDown(slow.perOperation());
    } else if (fault instanceof CorruptSlot corrupt) {
      corrupt(corrupt);
    }
  }

  @Override
  public List<Fault> faults() {
    List<Fault> faults = new ArrayList<>(wire.faults());
    if (chip.haltedUntilNanos() > nowNanos) {
      Effect effect = chip.isPowered() ? Effect.HANG : Effect.CUT_POWER;
      faults.add(new Outage(effect, Duration.ofNanos(chip.haltedUntilNanos() - nowNanos)));
    }
    faults.addAll(board.norFlash().faults());
    if (board.bootsToFail() > 0) {
      faults.add(new FailBoot(board.bootsToFail()));
    }
    if (board.crashesLeft() > 0) {
      faults.add(new Fault.Crashes(board.crashesLeft()));
    }

    return faults;
  }

  @Override
  public void clearFaults() {
    wire.clear();
    chip.hang(nowNanos);
    board.norFlash().clearFaults();
    board.failBoots(0);
    board.crash(Optional.empty(), 0);
  }

  @Override
  public Optional<InternalState> internalState() {
    FrontPanel panel = board.panel();
    return Optional.of(
        new InternalState(chip.status(), panel.promptNumber(), panel.awaitsApproval()));
  }

  @Override
  public String press(List<String> words) {
    try {
      return board.panel().command(words);
    } catch (PowerCut cut) {
      chip.cutPowerBriefly(nowNanos);
      throw new MalformedException("the power was cut while the change was being stored");
    }
  }

  @Override
  public void setVersion(Version version) {
    chip.stop(ResetCause.POWER_ON, nowNanos);
    withoutPowerCut(() -> Factory.setVersion(board.flash(), version));
  }

  private void corrupt(CorruptSlot fault) {
    withoutPowerCut(
        () -> {
          BootRecord record = new BootStore(board.flash()).record();
          int slot =
              switch (fault.slot()) {
                case A -> 0;
                case B -> 1;
                case CONFIRMED -> record.confirmedSlot();
                case SPARE -> record.spareSlot();
              };
          Manifest image =
              slot == record.confirmedSlot()
                  ? record.confirmed()
                  : record.spare().map(Candidate::manifest).orElseThrow(Device::emptySlot);
          int within = new SplittableRandom(fault.seed()).nextInt((int) image.size());
          board.norFlash().corruptBit(board.flash().slotOffset(slot) + within);
        });
  }

  private static MalformedException emptySlot() {
    return new MalformedException("that slot holds no image yet");
  }

  /**
   * Flash operations of the debug port must not trigger an injected power cut, or count towards
   * one.
   */
  private void withoutPowerCut(Runnable work) {
    long untilCut = board.norFlash().operationsUntilCut();
    board.norFlash().cutPowerAt(0);
    try {
      work.run();
    } finally {
      board.norFlash().cutPowerAt(untilCut);
      board.takeBusyNanos();
    }
  }
}

package lattice.hsm.machine;

import java.time.Duration;
import java.util.Optional;
import lattice.hsm.board.Board;
import lattice.hsm.boot.ResetCause;
import lattice.hsm.firmware.Firmware;
import lattice.hsm.wallet.Wallet;
import lattice.mailbox.message.Status;
import org.jspecify.annotations.Nullable;

/**
 * The processor and its power supply. It runs the firmware, and boots it again after a reset or a
 * power cut.
 */
final class Chip {
  /** How long the power stays off after a cut inside a flash operation. */
  private static final Duration POWER_OFF_TIME = Duration.ofMillis(500);

  private final Board board;
  private final Wallet.Settings settings;
  private @Nullable Firmware firmware;
  private ResetCause cause = ResetCause.POWER_ON;

  /** Until this time the chip is off or hung, and the bytes that it receives are lost. */
  private long haltedUntilNanos;

  private boolean halted = true;
  private Optional<Status> lastSeen = Optional.empty();

  Chip(Board board, Wallet.Settings settings) {
    this.board = board;
    this.settings = settings;
  }

  byte[] step(byte[] input, long nowNanos) {
    halted = nowNanos < haltedUntilNanos;
    if (halted) {
      return new byte[0];
    }
    try {
      if (firmware == null) {
        firmware = new Firmware(board, settings, cause, nowNanos);
      }
      byte[] output = firmware.step(input, nowNanos);
      firmware.reset().ifPresent(why -> stop(why, nowNanos));
      return output;
    } catch (PowerCut cut) {
      cutPowerBriefly(nowNanos);
      return new byte[0];
    }
  }

  long deadlineNanos() {
    return firmware == null || halted ? haltedUntilNanos : firmware.deadlineNanos();
  }

  /** Handles a power cut during a flash operation. */
  void cutPowerBriefly(long nowNanos) {
    cutPower(nowNanos + POWER_OFF_TIME.toNanos());
  }

  void cutPower(long untilNanos) {
    board.console().log("the power is cut");
    stop(ResetCause.POWER_ON, untilNanos);
  }

  void hang(long untilNanos) {
    haltedUntilNanos = untilNanos;
    halted = true;
  }

  long haltedUntilNanos() {
    return haltedUntilNanos;
  }

  boolean isPowered() {
    return firmware != null;
  }

  /**
   * The running firmware's status. While no firmware runs, it is the status that was last returned.
   */
  Optional<Status> status() {
    if (firmware != null) {
      lastSeen = Optional.of(firmware.status());
    }
    return lastSeen;
  }

  void stop(ResetCause why, long untilNanos) {
    firmware = null;
    cause = why;
    board.panel().powerOff();
    board.takeBusyNanos();
    hang(untilNanos);
  }
}

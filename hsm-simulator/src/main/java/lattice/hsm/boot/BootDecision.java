package lattice.hsm.boot;

import static lattice.mailbox.message.Status.Stage.PENDING;
import static lattice.mailbox.message.Status.Stage.PREVIOUS;
import static lattice.mailbox.message.Status.Stage.RECEIVING;
import static lattice.mailbox.message.Status.Stage.REVERTED;
import static lattice.mailbox.message.Status.Stage.TRIAL;

import java.util.List;
import java.util.Set;
import lattice.mailbox.message.Status.Stage;

/** What the bootloader does next. */
public enum BootDecision {
  RUN_CONFIRMED,
  /** Note that the spare image is on trial, and run it. */
  TRY_SPARE,
  /** Give the spare image up, and decide again. */
  REVERT,
  /** Run nothing, and wait on the mailbox for an image at or above the floor. */
  RECOVER;

  /** Whether an image matches the hash in its manifest. */
  enum Check {
    WHOLE,
    DAMAGED,
    ANY;

    boolean admits(boolean whole) {
      return this == ANY || (this == WHOLE) == whole;
    }
  }

  private record Row(Set<Stage> spareStage, Check spare, Check confirmed, BootDecision decision) {}

  private static final Set<Stage> AT_REST = Set.of(PREVIOUS, RECEIVING, REVERTED);

  // spotless:off
  private static final List<Row> TABLE = List.of(
      //      spare's stage    spare image    confirmed image
      new Row(Set.of(PENDING), Check.WHOLE,   Check.ANY,     TRY_SPARE),
      new Row(Set.of(PENDING), Check.DAMAGED, Check.ANY,     REVERT),
      new Row(Set.of(TRIAL),   Check.ANY,     Check.ANY,     REVERT),    // it had its one boot
      new Row(AT_REST,         Check.ANY,     Check.WHOLE,   RUN_CONFIRMED),
      new Row(AT_REST,         Check.ANY,     Check.DAMAGED, RECOVER));  // never below the floor
  // spotless:on

  static BootDecision decide(Stage spareStage, boolean spareIsWhole, boolean confirmedIsWhole) {
    return TABLE.stream()
        .filter(row -> row.spareStage().contains(spareStage))
        .filter(row -> row.spare().admits(spareIsWhole) && row.confirmed().admits(confirmedIsWhole))
        .findAny()
        .orElseThrow()
        .decision();
  }
}

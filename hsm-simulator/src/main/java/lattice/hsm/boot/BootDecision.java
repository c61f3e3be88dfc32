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
  /** Record that the spare image is on trial, and run it. */
  TRY_SPARE,
  /** Mark the spare image as reverted, and decide again. */
  REVERT,
  /** Run no image, and wait on the mailbox for one at or above the rollback floor. */
  RECOVER;

  /** Whether an image matches the hash in its manifest. */
  enum Check {
    INTACT,
    DAMAGED,
    ANY;

    boolean matches(boolean intact) {
      return this == ANY || (this == INTACT) == intact;
    }
  }

  private record Row(Set<Stage> spareStage, Check spare, Check confirmed, BootDecision decision) {}

  private static final Set<Stage> NO_TRIAL = Set.of(PREVIOUS, RECEIVING, REVERTED);

  // spotless:off
  private static final List<Row> TABLE = List.of(
      //      spare's stage    spare image    confirmed image
      new Row(Set.of(PENDING), Check.INTACT,  Check.ANY,     TRY_SPARE),
      new Row(Set.of(PENDING), Check.DAMAGED, Check.ANY,     REVERT),
      new Row(Set.of(TRIAL),   Check.ANY,     Check.ANY,     REVERT),    // a trial gets one boot
      new Row(NO_TRIAL,        Check.ANY,     Check.INTACT,  RUN_CONFIRMED),
      new Row(NO_TRIAL,        Check.ANY,     Check.DAMAGED, RECOVER));  // the spare may be too old
  // spotless:on

  static BootDecision decide(Stage spareStage, boolean spareIsIntact, boolean confirmedIsIntact) {
    return TABLE.stream()
        .filter(row -> row.spareStage().contains(spareStage))
        .filter(
            row -> row.spare().matches(spareIsIntact) && row.confirmed().matches(confirmedIsIntact))
        .findAny()
        .orElseThrow()
        .decision();
  }
}

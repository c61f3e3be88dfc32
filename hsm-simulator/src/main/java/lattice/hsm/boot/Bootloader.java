package lattice.hsm.boot;

import lattice.hsm.board.Console;
import lattice.mailbox.message.Status.Stage;

/** Checks the images at every boot, and acts on the {@link BootDecision}. */
public final class Bootloader {
  private Bootloader() {}

  /** Returns the final decision, which is never {@link BootDecision#REVERT}. */
  public static BootDecision boot(BootStore store, ResetCause cause, Console console) {
    BootRecord record = store.record();
    BootDecision decision =
        BootDecision.decide(record.stage(), store.spareIsIntact(), store.confirmedIsIntact());
    switch (decision) {
      case RUN_CONFIRMED -> console.log("booted " + record.confirmed().name());
      case TRY_SPARE -> {
        store.save(record.at(Stage.TRIAL));
        console.log("booted " + store.record().running().name() + " on trial");
      }
      case REVERT -> {
        ResetCause why = record.stage() == Stage.TRIAL ? cause : ResetCause.DAMAGE;
        String release = record.spare().orElseThrow().manifest().name();
        console.log("reverting " + release + ": " + why.description());
        store.save(record.reverted(why));
        return boot(store, cause, console);
      }
      case RECOVER ->
          console.log(record.confirmed().name() + " is damaged; waiting in recovery for an image");
    }
    return decision;
  }
}

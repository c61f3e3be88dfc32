package lattice.tools.conform;

import static lattice.tools.conform.Rule.Phase.AFTER_TRIAL;
import static lattice.tools.conform.Rule.Scope.HIGHEST_VERSION;
import static lattice.tools.conform.Rule.notTestable;
import static lattice.tools.conform.Rule.rule;
import static lattice.tools.conform.RuleViolation.expect;
import static lattice.tools.conform.Untestable.assume;

import java.util.Optional;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Spare;
import lattice.mailbox.message.Status.Stage;

/** Section 7.5 of docs/mailbox.md. */
final class BootRules {
  private static final Rule REVERT =
      rule(
              "revert",
              "An image on trial that is not confirmed in 60 s is reverted, by its own fault",
              chip -> {
                assume(
                    chip.updates().inputs().waitsForRevert(), "it takes a minute; give --revert");
                TrialBoot trial = chip.updates().startTrial(Encoding.RAW);
                Status status = chip.updates().awaitRevert();
                ConfirmRules.expectConfirmedAs(status, trial.before());
                Optional<Spare> reverted =
                    status.spare().filter(spare -> spare.stage() == Stage.REVERTED);
                expect(reverted.isPresent(), status, "the spare at stage reverted");
                expect(
                    reverted.orElseThrow().failedTrials() > 0, "failed_trials of 0", "1 or more");
              })
          .in(HIGHEST_VERSION)
          .at(AFTER_TRIAL);

  private static final Rule LOCK_OUT =
      rule(
              "lock-out",
              "A faulty image is reverted by its own fault, or can be replaced once it is confirmed",
              chip -> {
                TestInputs inputs = chip.updates().inputs();
                assume(
                    !inputs.faultyImages().isEmpty(),
                    "it takes faulty firmware; give --faulty-image");
                inputs.faultyImages().forEach(image -> survives(chip, image));
              })
          .in(HIGHEST_VERSION)
          .at(AFTER_TRIAL);

  private static final Rule DAMAGE =
      notTestable(
          "damage",
          "At every boot it checks its images, and runs no damaged one",
          "it takes a damaged slot");

  private static final Rule POWER_CUT =
      notTestable(
          "power-cut",
          "A power cut at any instant leaves the old record or the new",
          "it takes a switch on the chip's power");

  static final Section SECTION = Section.of("7.5", "Booting", REVERT, LOCK_OUT, DAMAGE, POWER_CUT);

  private BootRules() {}

  private static void survives(ChipUnderTest chip, Bytes image) {
    Status before = chip.updates().settle();
    Status status = chip.updates().tryFaulty(before, image);
    if (status.confirmed().equals(before.confirmed())) {
      expect(
          status.spare().filter(spare -> spare.failedTrials() > 0).isPresent(),
          status,
          "the spare reverted, with failed_trials of 1 or more");
    } else {
      ConfirmRules.confirms(chip, chip.updates().startTrialBetweenCrashes());
    }
  }
}

package lattice.tools.conform;

import static lattice.tools.conform.Rule.Phase.ON_TRIAL;
import static lattice.tools.conform.Rule.notTestable;
import static lattice.tools.conform.Rule.rule;
import static lattice.tools.conform.RuleViolation.expect;
import static lattice.tools.conform.RuleViolation.expectReply;

import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.link.Terms;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Reply.Done;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Stage;

/** Section 7.4 of docs/mailbox.md. */
final class ConfirmRules {
  private static final Rule NO_TRIAL =
      rule(
          "confirm-idle",
          "With no trial, a Confirm changes nothing, and gets the Status",
          chip -> {
            Status before = chip.updates().settle();
            Reply reply = chip.updates().confirm(before.confirmed().sha256());
            expectConfirmedAs(expectReply(reply, Status.class), before);
          });

  private static final Rule WRONG_HASH =
      rule(
              "confirm-wrong-hash",
              "A Confirm of another hash changes nothing, and gets the Status",
              chip -> {
                TrialBoot trial = chip.updates().trial();
                byte[] hash = trial.image().sha256().toArray();
                hash[hash.length - 1] ^= 1;
                Status status =
                    expectReply(
                        chip.updates().confirm(new Sha256(Bytes.of(hash).toString())),
                        Status.class);
                expectConfirmedAs(status, trial.before());
                expect(status.onTrial().isPresent(), status, "the trial to go on");
              })
          .at(ON_TRIAL);

  private static final Rule CONFIRMS =
      rule(
              "confirm",
              "A Confirm of the image on trial makes the slots trade roles, and raises the floor",
              chip -> confirms(chip, chip.updates().trial()))
          .at(ON_TRIAL);

  private static final Rule NEW_KEYS =
      notTestable(
          "new-keys",
          "The keys in a confirmed manifest replace its own",
          "it would change whom the chip trusts");

  static final Section SECTION =
      Section.of("7.4", "Confirm", NO_TRIAL, WRONG_HASH, CONFIRMS, NEW_KEYS);

  private ConfirmRules() {}

  static void confirms(ChipUnderTest chip, TrialBoot trial) {
    Reply reply = chip.updates().confirm(trial.image().sha256());
    if (chip.version() == Terms.FIRST_VERSION) {
      expectReply(reply, Status.class);
    } else {
      expectReply(reply, Done.class);
    }
    Status expected = trial.before().confirming(trial.image());
    Status status = chip.channel().status();
    boolean hadImage = trial.before().confirmed().bytes() > 0;
    expectConfirmed(status, trial.image(), chip.swaps() ? 0 : expected.confirmedSlot());
    expect(
        !hadImage
            || status
                .spare()
                .filter(
                    spare ->
                        spare.stage() == Stage.PREVIOUS
                            && spare.image().equals(trial.before().confirmed()))
                .isPresent(),
        status,
        Descriptions.of(expected));
  }

  /** Checks that the confirmed image is that of the other Status, in the same slot. */
  static void expectConfirmedAs(Status status, Status expected) {
    expectConfirmed(status, expected.confirmed(), expected.confirmedSlot());
  }

  private static void expectConfirmed(Status status, Status.Image image, int slot) {
    expect(
        status.confirmed().equals(image) && status.confirmedSlot() == slot,
        status,
        "confirmed " + Descriptions.of(image) + " in slot " + slot);
  }
}

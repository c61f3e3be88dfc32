package lattice.tools.conform;

import static lattice.tools.conform.Rule.Phase.START_OF_TRIAL;
import static lattice.tools.conform.Rule.notTestable;
import static lattice.tools.conform.Rule.rule;
import static lattice.tools.conform.RuleViolation.expectRefusal;
import static lattice.tools.conform.RuleViolation.expectReply;

import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.message.Reply.Done;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.message.Request.Activate;

/** Section 7.3 of docs/mailbox.md. */
final class ActivateRules {
  private static final Rule TOO_EARLY =
      rule(
          "activate-early",
          "Activate is out of turn unless the whole payload has come",
          chip -> {
            var transfer = new PayloadWriter(chip, chip.updates().newRelease());
            expectRefusal(transfer.channel().ask(new Activate()), Reason.OUT_OF_TURN);
            expectReply(transfer.channel().ask(transfer.shortWrite(0)), Done.class);
            expectRefusal(transfer.channel().ask(new Activate()), Reason.OUT_OF_TURN);
          });

  private static final Rule BAD_HASH =
      rule(
          "bad-image",
          "An image without the manifest's hash is refused, and its next Offer starts from 0",
          chip -> {
            TestRelease release = chip.updates().newRelease();
            var transfer = new PayloadWriter(chip, release);
            transfer.corrupt();
            transfer.writeRest();
            expectRefusal(
                transfer.channel().ask("Activate, with the image's last bit wrong", new Activate()),
                Reason.BAD_IMAGE);
            OfferRules.expectStart(release.offer(transfer.channel()));
          });

  private static final Rule BOOTS_ON_TRIAL =
      rule(
              "trial",
              "A whole image gets Done, a restart and a trial, and the confirmed one stays",
              chip -> {
                TrialBoot trial = chip.updates().startTrial(Encoding.RAW);
                ConfirmRules.expectConfirmedAs(chip.channel().status(), trial.before());
              })
          .at(START_OF_TRIAL);

  private static final Rule PROMPT =
      notTestable(
          "prompt",
          "A prompt on its screen holds back its Done and its restart",
          "it takes a prompt on the screen");

  static final Section SECTION =
      Section.of("7.3", "Activate", TOO_EARLY, BAD_HASH, BOOTS_ON_TRIAL, PROMPT);

  private ActivateRules() {}
}

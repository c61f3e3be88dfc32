package lattice.tools.conform;

import static lattice.tools.conform.Rule.Scope.FIRST_VERSION;
import static lattice.tools.conform.Rule.Scope.SECOND_VERSION;
import static lattice.tools.conform.Rule.rule;
import static lattice.tools.conform.RuleViolation.expect;
import static lattice.tools.conform.Untestable.assume;

import lattice.mailbox.frame.Frame.Hello;
import lattice.mailbox.frame.Frame.Welcome;
import lattice.mailbox.frame.FrameCodec;
import lattice.mailbox.frame.Limits;
import lattice.mailbox.link.Link;
import lattice.mailbox.link.Receiver;
import lattice.mailbox.link.Terms;
import lattice.mailbox.message.Reply.Ready;

/** Section 3 of docs/mailbox.md. */
final class LimitRules {
  private static final int FIRST_VERSION_ROOM_BYTES = 32 * 1024;

  private static final Rule ALLOWED =
      rule(
              "limits",
              "Its WELCOME states limits, and they are allowed",
              chip -> {
                Welcome welcome = chip.welcomeTo(new Hello(chip.nonce(), chip.version(), true));
                Limits limits =
                    welcome
                        .limits()
                        .orElseThrow(() -> new RuleViolation(welcome, "a WELCOME with limits"));
                expect(
                    limits.fault().isEmpty(),
                    limits.fault().orElse(""),
                    "limits that the table allows");
              })
          .in(SECOND_VERSION);

  private static final Rule LONGEST_PIECE =
      rule(
          "longest-piece",
          "It takes the longest piece that its limits allow",
          chip ->
              unlessSmaller(
                  chip,
                  () -> {
                    RawSession session = chip.session();
                    byte[] stream = TestData.stream(longestStream(chip));
                    int length = FrameCodec.dataBytesIn(chip.limits().frameBytes(), 0);
                    session.ackOf(session.data(stream, 0, Math.min(length, stream.length - 1)));
                  }));

  private static final Rule LONGEST_MESSAGE =
      rule(
          "longest-message",
          "It takes the longest message that its limits allow",
          chip ->
              unlessSmaller(
                  chip,
                  () -> {
                    RequestChannel channel = chip.channel();
                    chip.frameLine()
                        .remember("a message of " + longestStream(chip) + " bytes with its length");
                    channel.session().sendReliably(TestData.stream(longestStream(chip)));
                    channel.replyTo(1);
                  }));

  private static final Rule SMALL_CREDIT =
      rule(
              "small-credit",
              "A smaller chip gives a version 1 GCE no more credit than half its buffer",
              chip -> {
                int buffer = chip.limits().bufferBytes();
                assume(buffer < FIRST_VERSION_ROOM_BYTES, "the chip states no small buffer");
                Ready ready = new PayloadWriter(chip, chip.updates().newRelease()).ready();
                expect(ready.creditBytes() <= buffer / 2, ready, "a credit of " + buffer / 2);
              })
          .in(FIRST_VERSION);

  static final Section SECTION =
      Section.of("3", "Limits", ALLOWED, LONGEST_PIECE, LONGEST_MESSAGE, SMALL_CREDIT);

  private LimitRules() {}

  /** The size of the longest message, including its length field. */
  static int longestStream(ChipUnderTest chip) {
    return Math.min(chip.limits().bufferBytes(), Link.MAX_MESSAGE_BYTES + Receiver.LENGTH_BYTES);
  }

  /**
   * A chip that speaks only version 1 cannot state smaller limits, so its failure counts as not
   * tested.
   */
  private static void unlessSmaller(ChipUnderTest chip, Runnable test) {
    try {
      test.run();
    } catch (RuleViolation violation) {
      assume(
          chip.highestVersion() > Terms.FIRST_VERSION,
          "the chip is smaller than version 1's limits, and states none");
      throw violation;
    }
  }
}

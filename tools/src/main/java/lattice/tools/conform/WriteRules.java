package lattice.tools.conform;

import static lattice.tools.conform.Rule.Scope.SECOND_VERSION;
import static lattice.tools.conform.Rule.rule;
import static lattice.tools.conform.RuleViolation.expect;
import static lattice.tools.conform.RuleViolation.expectRefusal;
import static lattice.tools.conform.RuleViolation.expectReply;
import static lattice.tools.conform.Untestable.assume;

import java.util.List;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Reply.Done;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.message.Request.Activate;
import lattice.mailbox.message.Request.Write;
import lattice.mailbox.message.Status;

/** Section 7.2 of docs/mailbox.md. */
final class WriteRules {
  private static final int JUNK_BYTES = 64;

  private static final Rule CREDIT =
      rule(
          "credit",
          "Its credit is at least align_bytes, and it answers each Write with Done",
          chip -> {
            var transfer = new PayloadWriter(chip, chip.updates().newRelease());
            expect(
                transfer.ready().creditBytes() >= transfer.alignment(),
                transfer.ready(),
                "a credit of at least " + transfer.alignment());
            transfer.writeHalf();
          });

  private static final Rule IN_ORDER =
      rule(
          "write-order",
          "A Write that does not start where the last ended is refused, and changes nothing",
          chip -> {
            var transfer = new PayloadWriter(chip, chip.updates().newRelease());
            RequestChannel channel = transfer.channel();
            expectReply(channel.ask(transfer.shortWrite(0)), Done.class);
            expectRefusal(channel.ask(transfer.shortWrite(2)), Reason.OUT_OF_TURN);
            expectRefusal(channel.ask(transfer.shortWrite(0)), Reason.OUT_OF_TURN);
            expectReply(channel.ask(transfer.shortWrite(1)), Done.class);
          });

  private static final Rule WITHIN =
      rule(
          "write-past-end",
          "A Write that does not stay within the payload is refused",
          chip -> {
            TestRelease release =
                chip.updates()
                    .newRelease()
                    .with("size", 1)
                    .withJunkPayload(Encoding.RAW, 1, Sha256.of(new byte[0]));
            var transfer = new PayloadWriter(chip, release);
            var write = new Write(0, Bytes.of(new byte[Math.max(2, transfer.shortWriteBytes())]));
            expectRefusal(transfer.channel().ask(write), Reason.OUT_OF_TURN);
          });

  private static final Rule UNANSWERED =
      rule(
              "unanswered-write",
              "A Write with id 0 is done, and gets no answer",
              chip -> {
                var transfer = new PayloadWriter(chip, chip.updates().newRelease());
                assume(
                    !chip.limits().goesDeaf()
                        || chip.limits().eraseBytes() >= 2 * transfer.shortWriteBytes(),
                    "each Write may cause an erase, and so must want an answer");
                RequestChannel channel = transfer.channel();
                expectReply(channel.ask(transfer.shortWrite(0)), Done.class);
                assume(
                    transfer.ready().creditBytes() >= 2 * transfer.shortWriteBytes(),
                    "the credit is for one Write at a time");
                channel.send(MessageCodec.UNANSWERED_ID, transfer.shortWrite(1));
                expectReply(channel.ask(transfer.shortWrite(2)), Done.class);
              })
          .in(SECOND_VERSION);

  private static final Rule UNDECODABLE =
      rule(
          "undecodable",
          "After a payload that cannot be decoded, Writes and Activate are refused as a bad image",
          chip -> {
            Status status = chip.updates().settle();
            List<Encoding> coded =
                chip.encodings().stream()
                    .filter(
                        each -> each != Encoding.RAW && !(each.needsBase() && status.recovering()))
                    .toList();
            assume(!coded.isEmpty(), "the chip takes only raw images in this version");
            for (Encoding encoding : coded) {
              TestRelease release =
                  chip.updates()
                      .newRelease()
                      .withJunkPayload(encoding, JUNK_BYTES, status.confirmed().sha256());
              var transfer = new PayloadWriter(chip, release);
              Reply reply = new Done();
              while (reply instanceof Done && transfer.offset() < JUNK_BYTES) {
                reply = transfer.writeNext();
              }
              if (!(reply instanceof Done)) {
                expectRefusal(reply, Reason.BAD_IMAGE);
                expectRefusal(transfer.channel().ask(transfer.shortWrite(0)), Reason.BAD_IMAGE);
              }
              expectRefusal(transfer.channel().ask(new Activate()), Reason.BAD_IMAGE);
            }
          });

  static final Section SECTION =
      Section.of("7.2", "Write", CREDIT, IN_ORDER, WITHIN, UNANSWERED, UNDECODABLE);

  private WriteRules() {}
}

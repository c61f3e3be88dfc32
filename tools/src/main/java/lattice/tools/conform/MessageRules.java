package lattice.tools.conform;

import static lattice.tools.conform.Rule.Scope.SECOND_VERSION;
import static lattice.tools.conform.Rule.notTestable;
import static lattice.tools.conform.Rule.rule;
import static lattice.tools.conform.RuleViolation.expect;
import static lattice.tools.conform.RuleViolation.expectRefusal;
import static lattice.tools.conform.RuleViolation.expectReply;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.link.LinkCounters;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.message.Reply.Unsupported;
import lattice.mailbox.message.Request;
import lattice.mailbox.message.Request.Confirm;
import lattice.mailbox.message.Request.GetStatus;
import lattice.mailbox.message.Request.Offer;
import lattice.mailbox.message.Request.Unknown;
import lattice.mailbox.message.Request.Write;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Image;
import lattice.mailbox.release.Version;

/** Section 6 of docs/mailbox.md. */
final class MessageRules {
  private static final byte GET_STATUS = 0x01;
  private static final byte STATUS = (byte) 0x81;
  private static final Sha256 ZEROS = new Sha256("0".repeat(2 * Sha256.BYTES));

  private static final Rule GREETING =
      rule(
          "greeting",
          "It opens each session with a Status of id 0",
          chip -> {
            RequestChannel.ReceivedReply first = chip.channel(chip.session(false)).next();
            expect(first.id() == 0 && first.reply() instanceof Status, first, "Status with id 0");
          });

  private static final Rule QUIET =
      rule(
              "quiet",
              "It leaves that Status out if the HELLO was quiet",
              chip -> {
                RequestChannel channel = chip.channel(chip.session(true));
                channel.send(1, new GetStatus());
                RequestChannel.ReceivedReply first = channel.next();
                expect(first.id() == 1, first, "the reply with id 1, and nothing before it");
              })
          .in(SECOND_VERSION);

  private static final Rule ID =
      rule(
          "id",
          "A reply repeats its request's id",
          chip -> {
            RequestChannel channel = chip.channel();
            for (int id : new int[] {1, 0x1234, 0xffff}) {
              channel.send(id, new GetStatus());
              expectReply(channel.replyTo(id), Status.class);
            }
          });

  private static final Rule IN_TURN =
      rule(
          "in-turn",
          "It answers requests in turn",
          chip -> {
            RequestChannel channel = chip.channel();
            var three = new ByteWriter().sized(MessageCodec.encode(3, TestData.request()));
            three.sized(cutShort(2, new Confirm(ZEROS), 4));
            three.sized(MessageCodec.encode(1, TestData.request()));
            chip.frameLine().remember("requests 3, 2 and 1 in one frame, the second cut short");
            channel.session().sendReliably(three.toArray());
            Stream.of(3, 2, 1).forEach(channel::replyTo);
          });

  private static final Rule UNSUPPORTED =
      rule(
          "unsupported",
          "It answers any other type with Unsupported, and that type",
          chip -> {
            RequestChannel channel = chip.channel();
            for (int type : new int[] {0x00, 0x7e, 0x81, 0xff}) {
              Reply reply = channel.ask(new Unknown(type));
              expect(
                  reply.equals(new Unsupported(type)),
                  reply,
                  Descriptions.of(new Unsupported(type)));
            }
          });

  private static final Rule CUT_SHORT =
      rule(
          "cut-short",
          "A message that is cut short is refused as malformed",
          chip -> {
            RequestChannel channel = chip.channel();
            var offer = new Offer(Bytes.EMPTY, Encoding.RAW, 1, ZEROS, Optional.of(ZEROS));
            for (Request request : List.of(offer, new Write(0, Bytes.EMPTY), new Confirm(ZEROS))) {
              int whole = MessageCodec.encode(9, request).length;
              channel.send(
                  Descriptions.of(request) + " without its last byte",
                  cutShort(9, request, whole - 1));
              expectRefusal(channel.replyTo(9), Reason.MALFORMED);
            }
          });

  private static final Rule NO_ID =
      rule(
          "no-id",
          "One of under three bytes is refused as malformed, with id 0",
          chip -> {
            RequestChannel channel = chip.channel();
            for (byte[] message : new byte[][] {{}, {GET_STATUS}, {GET_STATUS, 7}, {STATUS, 7}}) {
              channel.send("the message '" + Bytes.of(message) + "'", message);
              expectRefusal(channel.replyTo(0), Reason.MALFORMED);
            }
          });

  private static final Rule TAIL =
      rule(
          "message-tail",
          "It ignores the bytes after a message's last field",
          chip -> {
            RequestChannel channel = chip.channel();
            channel.send(
                "GetStatus with four more bytes",
                new ByteWriter().u8(GET_STATUS).u16(5).u32(-1).toArray());
            expectReply(channel.replyTo(5), Status.class);
          });

  private static final Rule SLOTS =
      rule(
          "slots",
          "Its slots have up to 8 MiB, and hold its confirmed image unless it recovers",
          chip -> {
            Status status = chip.channel().status();
            int slot = status.slotBytes();
            Image image = status.confirmed();
            expect(
                slot > 0 && slot <= Status.MAX_SLOT_BYTES && image.bytes() <= slot,
                "slots of " + slot + " bytes, and an image of " + image.bytes(),
                "an image within a slot of up to 8 MiB");
            expect(
                image.bytes() > 0
                    || (status.recovering() && image.equals(new Image(Version.ZERO, 0, ZEROS))),
                status,
                "an image, or else recovery with version 0.0.0 and a hash of zeros");
          });

  private static final Rule COUNTS =
      rule(
          "counts",
          "Its Status counts the frames since its boot",
          chip -> {
            LinkCounters before = chip.channel().status().counters();
            LinkCounters after = chip.channel().status().counters();
            expect(
                after.sent() - before.sent() > 0 && after.received() - before.received() > 0,
                after.sent() + " sent and " + after.received() + " received",
                "more than " + before.sent() + " and " + before.received());
          });

  private static final Rule WALLET =
      notTestable(
          "wallet", "It remembers its last 32 wallet replies", "it takes a paired wallet app");

  static final Section SECTION =
      Section.of(
          "6",
          "Messages",
          GREETING,
          QUIET,
          ID,
          IN_TURN,
          UNSUPPORTED,
          CUT_SHORT,
          NO_ID,
          TAIL,
          SLOTS,
          COUNTS,
          WALLET);

  private MessageRules() {}

  private static byte[] cutShort(int id, Request request, int length) {
    return Arrays.copyOf(MessageCodec.encode(id, request), length);
  }
}

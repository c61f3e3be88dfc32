package lattice.tools.conform;

import static lattice.tools.conform.Rule.Scope.SECOND_VERSION;
import static lattice.tools.conform.Rule.notTestable;
import static lattice.tools.conform.Rule.rule;
import static lattice.tools.conform.RuleViolation.expect;

import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.frame.Frame.Ack;
import lattice.mailbox.frame.Frame.Data;
import lattice.mailbox.frame.Frame.Reset;
import lattice.mailbox.message.MessageCodec;

/** Section 4 of docs/mailbox.md. */
final class LinkRules {
  private static final int TRIES = 5;
  private static final int NO_NUMBER = 255;
  private static final int PAST_ANY_BUFFER = 1 << 20;
  private static final Duration TIME_TO_FINISH = Duration.ofMillis(200);

  private static final Rule EVERY_FRAME =
      rule(
          "ack-each",
          "It answers every DATA frame with an ACK",
          chip -> {
            RawSession session = chip.session();
            List<Data> frames =
                List.of(session.data(TestData.stream(), 0, 10), session.probe(), session.probe());
            frames.forEach(chip.frameLine()::send);
            frames.forEach(frame -> session.nextAck());
          });

  private static final Rule OFFSET =
      rule(
          "offset",
          "The offset of an ACK is where the stream has arrived without a gap",
          chip -> {
            RawSession session = chip.session();
            store(session, 0, 10, 10);
            store(session, 10, 11, 11);
            Ack ack = session.ackOf(session.data(TestData.stream(), 20, 30));
            expect(ack.offset() == 11, ack, "offset=11");
          });

  private static final Rule SEEN_IS_STORED =
      rule(
          "seen-is-stored",
          "A frame behind a gap is stored and seen, or else declined and not seen",
          chip -> {
            RawSession session = chip.session();
            Data early = session.data(TestData.stream(), 10, 20);
            store(session, 0, 10, acknowledges(session.ackOf(early), early) ? 20 : 10);
          });

  private static final Rule OVERLAP =
      rule(
          "overlap",
          "Frames may overlap, and bytes that it has already count as stored",
          chip -> {
            RawSession session = chip.session();
            store(session, 0, 20, 20);
            store(session, 10, 30, 30);
            store(session, 5, 15, 30);
          });

  private static final Rule BEFORE_ANY =
      rule(
          "declined",
          "A frame that does not fit is not seen, and the number is 255 before any is",
          chip -> {
            RawSession session = chip.session();
            Ack ack =
                session.ackOf(new Data(session.id(), 0, PAST_ANY_BUFFER, Bytes.of(new byte[1])));
            expect(ack.number() == NO_NUMBER && ack.offset() == 0, ack, "#255 offset=0");
          });

  private static final Rule EARLIER =
      rule(
          "earlier",
          "Bit i of earlier is set if frame number - 1 - i was seen, modulo 256",
          chip -> {
            RawSession session = chip.session();
            probe(session, 0, 0, 0);
            probe(session, 2, 2, 0b10);
            probe(session, 5, 5, 0b10100);
            probe(session, 37, 37, 1 << 31);
            probe(session, 150, 150, 0);
            probe(session, 254, 254, 0);
            probe(session, 0, 0, 0b10);
          });

  private static final Rule LATE =
      rule(
          "late",
          "A number 1 to 32 behind the latest is late, and any other is the new latest",
          chip -> {
            RawSession session = chip.session();
            probe(session, 100, 100, 0);
            probe(session, 99, 100, 1);
            probe(session, 68, 100, 1 << 31 | 1);
            probe(session, 67, 67, 0);
          });

  private static final Rule ONCE_IN_ORDER =
      rule(
          "once-in-order",
          "Messages arrive once and in order, however frames cut or repeat them",
          chip -> {
            RequestChannel channel = chip.channel();
            RawSession session = channel.session();
            var two = new ByteWriter();
            Stream.of(7, 8).forEach(id -> two.sized(MessageCodec.encode(id, TestData.request())));
            byte[] stream = two.toArray();
            chip.frameLine().remember("requests 7 and 8, cut inside their lengths");
            session.sendReliably(Arrays.copyOfRange(stream, 0, 1));
            session.sendReliably(Arrays.copyOfRange(stream, 1, 6));
            session.sendReliably(Arrays.copyOfRange(stream, 6, stream.length));
            chip.frameLine().send(session.data(stream, 0, stream.length));
            channel.replyTo(7);
            channel.replyTo(8);
            channel.ask(TestData.request());
          });

  private static final Rule TOO_LONG =
      rule(
          "long-message",
          "A message longer than 16,384 bytes, or than the buffer, ends the session",
          chip -> {
            RawSession session = chip.session();
            int length = LimitRules.longestStream(chip) + 1;
            chip.frameLine().remember("a message of " + length + " bytes with its length");
            try {
              session.sendReliably(TestData.stream(length));
              session.ackOf(session.probe());
              session.ackOf(session.probe());
            } catch (RuleViolation refused) {
              // The chip should end the session here. The check below makes sure that it sent
              // RESET.
            }
            expect(session.hasEnded(), "no RESET", Descriptions.of(new Reset(session.id())));
          });

  private static final Rule ROOM =
      rule(
              "room",
              "Its room is buffer_bytes at first, and offset + room never goes down",
              chip -> {
                RequestChannel channel = chip.channel();
                for (int round = 0; round < 10; round++) {
                  channel.session().sendReliably(TestData.stream());
                  channel.replyTo(1);
                }
                chip.frameLine().remember("ten requests of 250 bytes");
                int windowEnd = chip.limits().bufferBytes();
                for (Ack ack : channel.session().received(Ack.class)) {
                  expect(
                      windowEndOf(ack) >= windowEnd, ack, "offset + room of at least " + windowEnd);
                  windowEnd = windowEndOf(ack);
                }
              })
          .in(SECOND_VERSION);

  private static final Rule NEW_ROOM =
      rule(
              "new-room",
              "When it is done with a message and has more room, it says so unasked",
              chip -> {
                RequestChannel channel = chip.channel();
                RawSession session = channel.session();
                channel.ask(TestData.request());
                session.listen(frame -> false, TIME_TO_FINISH);
                Data probe = session.probe();
                chip.frameLine().send(probe);
                var asked =
                    (Ack)
                        session.await(
                            frame -> frame instanceof Ack ack && acknowledges(ack, probe),
                            "an ACK");
                expect(
                    session.received(Ack.class).stream()
                        .anyMatch(
                            ack ->
                                !acknowledges(ack, probe)
                                    && windowEndOf(ack) >= windowEndOf(asked)),
                    asked,
                    "that room in an ACK before the probe");
              })
          .in(SECOND_VERSION);

  private static final Rule NUMBERS =
      rule(
          "numbers",
          "It numbers its DATA from 0, and gives a new number even to a repeat",
          chip -> {
            RawSession session = chip.session(false);
            for (int expected = 0; expected < 2; expected++) {
              Data data = session.dropNextData();
              expect(data.number() == expected, data, "#" + expected);
            }
          });

  private static final Rule RESENDS =
      rule(
          "resends",
          "It sends again the bytes of a frame that was lost",
          chip -> {
            RawSession session = chip.session(false);
            chip.frameLine().remember("no ACK of " + Descriptions.of(session.dropNextData()));
            session.nextMessage(session.patience(), "those bytes again");
          });

  private static final Rule BY_OFFSET =
      rule(
          "by-offset",
          "It lets bytes go only by offset, whatever frames an ACK settles",
          chip -> {
            RawSession session = chip.session(false);
            chip.frameLine().send(session.ack(session.dropNextData().number(), 0, 0));
            session.nextMessage(session.patience(), "its stream again from offset 0");
          });

  private static final Rule WRAP =
      notTestable("offset-wrap", "Offsets count modulo 2^24", "it takes 16 MiB in one session");

  static final Section SECTION =
      Section.of(
          "4",
          "The link",
          EVERY_FRAME,
          OFFSET,
          SEEN_IS_STORED,
          OVERLAP,
          BEFORE_ANY,
          EARLIER,
          LATE,
          ONCE_IN_ORDER,
          TOO_LONG,
          ROOM,
          NEW_ROOM,
          NUMBERS,
          RESENDS,
          BY_OFFSET,
          WRAP);

  private LinkRules() {}

  /**
   * Sends a part of the stream that leaves no gap, repeats it if it is declined, and checks the
   * ACK's offset.
   */
  private static void store(RawSession session, int from, int to, int expectedOffset) {
    for (int tries = 1; ; tries++) {
      Data data = session.data(TestData.stream(), from, to);
      Ack ack = session.ackOf(data);
      if (acknowledges(ack, data) || tries == TRIES) {
        expect(
            acknowledges(ack, data) && ack.offset() == expectedOffset,
            ack,
            "#%d offset=%d".formatted(data.number(), expectedOffset));
        return;
      }
    }
  }

  private static void probe(
      RawSession session, int number, int expectedNumber, int expectedEarlier) {
    Ack ack = session.ackOf(new Data(session.id(), number, 0, Bytes.EMPTY));
    expect(
        ack.number() == expectedNumber && ack.earlier() == expectedEarlier,
        ack,
        "#%d earlier=%x".formatted(expectedNumber, expectedEarlier));
  }

  private static boolean acknowledges(Ack ack, Data latest) {
    return ack.number() == latest.number();
  }

  private static int windowEndOf(Ack ack) {
    return ack.offset()
        + ack.report().orElseThrow(() -> new RuleViolation(ack, "an ACK with its room")).room();
  }
}

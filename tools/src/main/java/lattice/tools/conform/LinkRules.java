package lattice.tools.conform;

import static lattice.tools.conform.Broken.expect;
import static lattice.tools.conform.Rule.Scope.SECOND_VERSION;
import static lattice.tools.conform.Rule.outOfReach;
import static lattice.tools.conform.Rule.rule;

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
            Session session = chip.session();
            List<Data> frames =
                List.of(session.data(MadeUp.stream(), 0, 10), session.probe(), session.probe());
            frames.forEach(chip.cable()::send);
            frames.forEach(frame -> session.nextAck());
          });

  private static final Rule OFFSET =
      rule(
          "offset",
          "The offset of an ACK is where the stream has arrived without a gap",
          chip -> {
            Session session = chip.session();
            store(session, 0, 10, 10);
            store(session, 10, 11, 11);
            Ack ack = session.ackOf(session.data(MadeUp.stream(), 20, 30));
            expect(ack.offset() == 11, ack, "offset=11");
          });

  private static final Rule SEEN_IS_STORED =
      rule(
          "seen-is-stored",
          "A frame behind a gap is stored and seen, or else declined and not seen",
          chip -> {
            Session session = chip.session();
            Data early = session.data(MadeUp.stream(), 10, 20);
            store(session, 0, 10, sees(session.ackOf(early), early) ? 20 : 10);
          });

  private static final Rule OVERLAP =
      rule(
          "overlap",
          "Frames may overlap, and bytes that it has already count as stored",
          chip -> {
            Session session = chip.session();
            store(session, 0, 20, 20);
            store(session, 10, 30, 30);
            store(session, 5, 15, 30);
          });

  private static final Rule BEFORE_ANY =
      rule(
          "declined",
          "A frame that does not fit is not seen, and the number is 255 before any is",
          chip -> {
            Session session = chip.session();
            Ack ack =
                session.ackOf(new Data(session.id(), 0, PAST_ANY_BUFFER, Bytes.of(new byte[1])));
            expect(ack.number() == NO_NUMBER && ack.offset() == 0, ack, "#255 offset=0");
          });

  private static final Rule EARLIER =
      rule(
          "earlier",
          "Bit i of earlier is set if frame number - 1 - i was seen, modulo 256",
          chip -> {
            Session session = chip.session();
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
            Session session = chip.session();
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
            Dialogue dialogue = chip.dialogue();
            Session session = dialogue.session();
            var two = new ByteWriter();
            Stream.of(7, 8).forEach(id -> two.sized(MessageCodec.encode(id, MadeUp.request())));
            byte[] stream = two.toArray();
            chip.cable().remember("requests 7 and 8, cut inside their lengths");
            session.carry(Arrays.copyOfRange(stream, 0, 1));
            session.carry(Arrays.copyOfRange(stream, 1, 6));
            session.carry(Arrays.copyOfRange(stream, 6, stream.length));
            chip.cable().send(session.data(stream, 0, stream.length));
            dialogue.replyTo(7);
            dialogue.replyTo(8);
            dialogue.ask(MadeUp.request());
          });

  private static final Rule TOO_LONG =
      rule(
          "long-message",
          "A message longer than 16,384 bytes, or than the buffer, ends the session",
          chip -> {
            Session session = chip.session();
            int length = LimitRules.longestStream(chip) + 1;
            chip.cable().remember("a message of " + length + " bytes with its length");
            try {
              session.carry(MadeUp.stream(length));
              session.ackOf(session.probe());
              session.ackOf(session.probe());
            } catch (Broken refused) {
              // As it should be, if that was a RESET.
            }
            expect(session.hasEnded(), "no RESET", Words.of(new Reset(session.id())));
          });

  private static final Rule ROOM =
      rule(
              "room",
              "Its room is buffer_bytes at first, and offset + room never goes down",
              chip -> {
                Dialogue dialogue = chip.dialogue();
                for (int round = 0; round < 10; round++) {
                  dialogue.session().carry(MadeUp.stream());
                  dialogue.replyTo(1);
                }
                chip.cable().remember("ten requests of 250 bytes");
                int edge = chip.limits().bufferBytes();
                for (Ack ack : dialogue.session().heard(Ack.class)) {
                  expect(edgeOf(ack) >= edge, ack, "offset + room of at least " + edge);
                  edge = edgeOf(ack);
                }
              })
          .in(SECOND_VERSION);

  private static final Rule NEW_ROOM =
      rule(
              "new-room",
              "When it is done with a message and has more room, it says so unasked",
              chip -> {
                Dialogue dialogue = chip.dialogue();
                Session session = dialogue.session();
                dialogue.ask(MadeUp.request());
                session.listen(frame -> false, TIME_TO_FINISH);
                Data probe = session.probe();
                chip.cable().send(probe);
                var asked =
                    (Ack)
                        session.await(
                            frame -> frame instanceof Ack ack && sees(ack, probe), "an ACK");
                expect(
                    session.heard(Ack.class).stream()
                        .anyMatch(ack -> !sees(ack, probe) && edgeOf(ack) >= edgeOf(asked)),
                    asked,
                    "that room in an ACK before the probe");
              })
          .in(SECOND_VERSION);

  private static final Rule NUMBERS =
      rule(
          "numbers",
          "It numbers its DATA from 0, and gives a new number even to a repeat",
          chip -> {
            Session session = chip.session(false);
            for (int due = 0; due < 2; due++) {
              Data data = session.lose();
              expect(data.number() == due, data, "#" + due);
            }
          });

  private static final Rule RESENDS =
      rule(
          "resends",
          "It sends again the bytes of a frame that was lost",
          chip -> {
            Session session = chip.session(false);
            chip.cable().remember("no ACK of " + Words.of(session.lose()));
            session.nextMessage(session.patience(), "those bytes again");
          });

  private static final Rule BY_OFFSET =
      rule(
          "by-offset",
          "It lets bytes go only by offset, whatever frames an ACK settles",
          chip -> {
            Session session = chip.session(false);
            chip.cable().send(session.ack(session.lose().number(), 0, 0));
            session.nextMessage(session.patience(), "its stream again from offset 0");
          });

  private static final Rule WRAP =
      outOfReach("offset-wrap", "Offsets count modulo 2^24", "it takes 16 MiB in one session");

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

  /** Sends part of a stream that leaves no gap, again if it is declined, and checks the offset. */
  private static void store(Session session, int from, int to, int dueOffset) {
    for (int tries = 1; ; tries++) {
      Data data = session.data(MadeUp.stream(), from, to);
      Ack ack = session.ackOf(data);
      if (sees(ack, data) || tries == TRIES) {
        expect(
            sees(ack, data) && ack.offset() == dueOffset,
            ack,
            "#%d offset=%d".formatted(data.number(), dueOffset));
        return;
      }
    }
  }

  private static void probe(Session session, int number, int dueNumber, int dueEarlier) {
    Ack ack = session.ackOf(new Data(session.id(), number, 0, Bytes.EMPTY));
    expect(
        ack.number() == dueNumber && ack.earlier() == dueEarlier,
        ack,
        "#%d earlier=%x".formatted(dueNumber, dueEarlier));
  }

  private static boolean sees(Ack ack, Data latest) {
    return ack.number() == latest.number();
  }

  private static int edgeOf(Ack ack) {
    return ack.offset()
        + ack.report().orElseThrow(() -> new Broken(ack, "an ACK with its room")).room();
  }
}

package lattice.tools.conform;

import static lattice.tools.conform.Rule.Phase.ON_TRIAL;
import static lattice.tools.conform.Rule.Scope.HIGHEST_VERSION;
import static lattice.tools.conform.Rule.Scope.SECOND_VERSION;
import static lattice.tools.conform.Rule.rule;
import static lattice.tools.conform.RuleViolation.expect;
import static lattice.tools.conform.Untestable.assume;

import java.util.Arrays;
import java.util.Optional;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.Frame.Ack;
import lattice.mailbox.frame.Frame.Data;
import lattice.mailbox.frame.Frame.Hello;
import lattice.mailbox.frame.Frame.Reset;
import lattice.mailbox.frame.Frame.Welcome;
import lattice.mailbox.frame.FrameCodec;

/** Section 2 of docs/mailbox.md. */
final class SessionRules {
  private static final int SESSION_MASK = 0xffff;
  private static final int FUTURE_VERSION = 200;

  private static final Rule VERSION =
      rule(
          "welcome",
          "A WELCOME repeats the nonce, in the GCE's version if the chip speaks that",
          chip -> {
            Welcome welcome = chip.welcomeTo(new Hello(chip.nonce(), chip.version(), false));
            expect(welcome.version() == chip.version(), welcome, "version " + chip.version());
          });

  private static final Rule NEWER_GCE =
      rule(
              "newer-gce",
              "It answers a newer GCE with its own highest version",
              chip -> {
                Welcome welcome = chip.welcomeTo(new Hello(chip.nonce(), FUTURE_VERSION, false));
                expect(welcome.version() == chip.version(), welcome, "version " + chip.version());
              })
          .in(HIGHEST_VERSION);

  private static final Rule NEW_NONCE =
      rule(
          "new-nonce",
          "A new nonce begins a session whose number is the last one plus one",
          chip -> {
            int expected = (chip.session().id() + 1) & SESSION_MASK;
            RawSession next = chip.session();
            expect(next.id() == expected, next.welcome(), "session %04x".formatted(expected));
          });

  private static final Rule FRESH_STREAM =
      rule(
          "fresh-stream",
          "A new session keeps nothing of the last one's stream",
          chip -> {
            chip.session().sendReliably(Arrays.copyOf(TestData.stream(), 20));
            RawSession next = chip.session();
            Ack ack = next.ackOf(next.probe());
            expect(ack.offset() == 0 && ack.earlier() == 0, ack, "offset=0 earlier=0");
          });

  private static final Rule REPEATED_HELLO =
      rule(
          "repeated-hello",
          "A repeated HELLO gets the same WELCOME, and changes nothing",
          chip -> {
            var hello = new Hello(chip.nonce(), chip.version(), false);
            RawSession session = chip.sessionOf(chip.welcomeTo(hello));
            session.sendReliably(Arrays.copyOf(TestData.stream(), 20));
            Welcome again = chip.welcomeTo(hello);
            expect(again.equals(session.welcome()), again, Descriptions.of(session.welcome()));
            Ack ack = session.ackOf(session.probe());
            expect(ack.offset() == 20, ack, "offset=20, as before");
          });

  private static final Rule STRAY_DATA =
      rule(
          "stray-data",
          "It answers DATA of any other session with a RESET of that number",
          chip -> {
            RawSession old = chip.session();
            RawSession present = chip.session();
            for (int other : new int[] {old.id(), present.id() ^ 0x8000}) {
              chip.frameLine().send(new Data(other, 0, 0, Bytes.EMPTY));
              var expected = new Reset(other);
              Frame answer = present.answer(Descriptions.of(expected));
              expect(answer.equals(expected), answer, Descriptions.of(expected));
            }
            present.ackOf(present.probe());
          });

  private static final Rule STRAY_ACK =
      rule(
          "stray-ack",
          "It ignores an ACK of any other session",
          chip -> {
            Ack stray = chip.session().ack(0, 0, 0);
            chip.session().expectSilence(Descriptions.of(stray), FrameCodec.encode(stray));
          });

  private static final Rule RESET_BEFORE_RESTART =
      rule(
              "reset-before-restart",
              "Just before a planned restart it sends RESET unasked",
              chip -> {
                Optional<Boolean> reset = chip.updates().trial().reset();
                assume(reset.isPresent(), "the port went away at the restart");
                chip.frameLine().takeSent();
                chip.frameLine().remember("Activate");
                expect(reset.orElseThrow(), "Done, and no RESET", "a RESET of the session");
              })
          .at(ON_TRIAL);

  private static final Rule ANNOUNCEMENT =
      rule(
              "announcement",
              "An announcement is the WELCOME that the next HELLO gets",
              chip -> {
                TrialBoot trial = chip.updates().trial();
                Welcome said =
                    trial
                        .announcement()
                        .orElseThrow(() -> new Untestable("the chip made none, and need not"));
                var expected =
                    new Welcome(
                        trial.first().nonce(),
                        said.session(),
                        said.version(),
                        said.capabilities(),
                        said.limits());
                chip.frameLine().takeSent();
                chip.frameLine().remember("the first HELLO after the trial boot");
                expect(trial.first().equals(expected), trial.first(), Descriptions.of(expected));
              })
          .in(SECOND_VERSION)
          .at(ON_TRIAL);

  static final Section SECTION =
      Section.of(
          "2",
          "Sessions",
          VERSION,
          NEWER_GCE,
          NEW_NONCE,
          FRESH_STREAM,
          REPEATED_HELLO,
          STRAY_DATA,
          STRAY_ACK,
          RESET_BEFORE_RESTART,
          ANNOUNCEMENT);

  private SessionRules() {}
}

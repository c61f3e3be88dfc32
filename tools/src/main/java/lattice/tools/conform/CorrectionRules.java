package lattice.tools.conform;

import static lattice.tools.conform.Broken.expect;
import static lattice.tools.conform.Rule.Scope.SECOND_VERSION;
import static lattice.tools.conform.Rule.rule;
import static lattice.tools.conform.Untestable.assume;

import java.util.Arrays;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.frame.Frame.Ack;
import lattice.mailbox.frame.Frame.Data;
import lattice.mailbox.frame.FrameCodec;

/** Section 5 of docs/mailbox.md. Places count from a frame's opening delimiter. */
final class CorrectionRules {
  private static final int HEADER_AT = 1;
  private static final int BODY_AT = 7;
  private static final int DATA_BYTES = 20;
  private static final int PARITY = 8;
  private static final int MOST_PARITY = 16;
  private static final int TWO_BLOCKS_DATA_BYTES = 250;

  /** A session's first DATA, as it goes on the line. */
  private record Coded(ChipUnderTest chip, Session session, Data data, Bytes line) {
    /** Sends it as damaged, and checks that the chip has all its bytes. */
    Ack expectTaken(String damage, UnaryOperator<byte[]> strike) {
      chip.cable().send(Words.of(data) + " with parity, " + damage, strike.apply(line.toArray()));
      Ack ack = session.nextAck();
      assume(ack.number() == data.number() || ack.offset() > 0, "the chip declined the frame");
      expect(ack.offset() == data.bytes().size(), ack, "offset=" + data.bytes().size());
      return ack;
    }
  }

  private static final Rule LEVELS =
      correcting(
          "parity",
          "It takes a frame with parity at each level, and counts no correction",
          chip -> {
            for (int parity = 2; parity <= MOST_PARITY; parity += 2) {
              expectCorrected(
                  coded(chip, DATA_BYTES, parity).expectTaken(parity + " bytes", line -> line), 0);
            }
          });

  private static final Rule CORRECTS =
      correcting(
          "corrects",
          "It corrects half as many bytes as a block has parity, and counts them",
          chip -> {
            for (int parity = 2; parity <= MOST_PARITY; parity *= 2) {
              int errors = parity / 2;
              Coded coded = coded(chip, DATA_BYTES, parity);
              expectCorrected(
                  coded.expectTaken(
                      errors + " byte(s) wrong", line -> spoil(line, BODY_AT, errors)),
                  errors);
            }
          });

  private static final Rule INTERLEAVED =
      correcting(
          "interleaved",
          "Byte i belongs to block i mod k, so two blocks mend twice the burst",
          chip -> {
            assume(
                FrameCodec.pieceBytes(TWO_BLOCKS_DATA_BYTES, PARITY) <= chip.limits().frameBytes(),
                "the chip's frames are too short for two blocks");
            Coded coded = coded(chip, TWO_BLOCKS_DATA_BYTES, PARITY);
            expectCorrected(
                coded.expectTaken("8 bytes wrong in a row", line -> spoil(line, 100, PARITY)),
                PARITY);
          });

  private static final Rule BODY_FIRST =
      correcting(
          "body-first",
          "It first tries the body as it is",
          chip -> {
            Coded coded = coded(chip, DATA_BYTES, PARITY);
            expectCorrected(
                coded.expectTaken(
                    "all of that wrong", line -> spoil(line, line.length - 1 - PARITY, PARITY)),
                0);
          });

  private static final Rule MAJORITY =
      correcting(
          "header",
          "It reads the header by the majority of its three copies",
          chip ->
              coded(chip, DATA_BYTES, PARITY)
                  .expectTaken(
                      "a bit wrong in each header",
                      line -> {
                        IntStream.range(0, 3)
                            .forEach(copy -> line[HEADER_AT + 2 * copy + 1] ^= (byte) (1 << copy));
                        return line;
                      }));

  private static final Rule STATED_LENGTH =
      correcting(
          "stated-length",
          "A piece ends when it has its stated length, whatever comes next",
          chip ->
              coded(chip, DATA_BYTES, PARITY)
                  .expectTaken("its closing zero wrong", line -> spoil(line, line.length - 1, 1)));

  private static final Rule SINGLE_ZERO =
      correcting(
          "single-zero",
          "A single zero before the stated length is a byte of the piece",
          chip ->
              coded(chip, DATA_BYTES, PARITY)
                  .expectTaken(
                      "a byte turned to zero",
                      line -> {
                        line[BODY_AT + DATA_BYTES] = 0;
                        return line;
                      }));

  private static final Rule TWO_ZEROS =
      correcting(
          "two-zeros",
          "A second zero in a row ends the piece, and what is missing is corrected",
          chip ->
              coded(chip, DATA_BYTES, PARITY)
                  .expectTaken(
                      "a byte wrong, and two zeros in place of its last three",
                      line ->
                          Arrays.copyOf(
                              Arrays.copyOf(spoil(line, BODY_AT, 1), line.length - 4),
                              line.length - 2)));

  private static final Rule BEYOND_REPAIR =
      correcting(
          "beyond-repair",
          "It drops a frame that it cannot correct, and counts nothing for it",
          chip -> {
            Coded coded = coded(chip, DATA_BYTES, PARITY);
            Session session = coded.session();
            session.expectSilence(
                "DATA with 8 bytes of parity, and 12 wrong",
                spoil(coded.line().toArray(), BODY_AT, 12));
            expectCorrected(session.ackOf(session.probe()), 0);
          });

  static final Section SECTION =
      Section.of(
          "5",
          "Error correction",
          LEVELS,
          CORRECTS,
          INTERLEAVED,
          BODY_FIRST,
          MAJORITY,
          STATED_LENGTH,
          SINGLE_ZERO,
          TWO_ZEROS,
          BEYOND_REPAIR);

  private CorrectionRules() {}

  private static Rule correcting(String name, String sentence, Consumer<ChipUnderTest> test) {
    Consumer<ChipUnderTest> onlyIfOffered =
        chip -> assume(chip.limits().corrects(), "the chip takes no parity, and need not");
    return rule(name, sentence, onlyIfOffered.andThen(test)).in(SECOND_VERSION);
  }

  /**
   * A parity byte of 1 may stand for 0 and use up a correction, so this finds a frame with none.
   */
  private static Coded coded(ChipUnderTest chip, int dataBytes, int parity) {
    Session session = chip.session();
    int number = session.probe().number();
    byte[] stream = MadeUp.stream(dataBytes + 1);
    while (true) {
      stream[dataBytes - 1] = (byte) chip.random().nextInt();
      var data = new Data(session.id(), number, 0, Bytes.of(stream, 0, dataBytes));
      byte[] line = FrameCodec.encode(data, parity);
      int parityAt = BODY_AT + FrameCodec.encode(data).length - 2;
      if (IntStream.range(parityAt, line.length).noneMatch(at -> line[at] == 1)) {
        return new Coded(chip, session, data, Bytes.of(line));
      }
    }
  }

  /** Changes these bytes, and makes none of them a zero. */
  private static byte[] spoil(byte[] line, int from, int count) {
    for (int at = from; at < from + count; at++) {
      line[at] = (byte) (line[at] == 0x55 ? 0x2a : 0x55);
    }
    return line;
  }

  private static void expectCorrected(Ack ack, int due) {
    expect(
        ack.report().filter(report -> report.corrected() == due).isPresent(),
        ack,
        "corrected=" + due);
  }
}

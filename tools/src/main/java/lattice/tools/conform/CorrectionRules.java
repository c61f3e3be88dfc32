package lattice.tools.conform;

import static lattice.tools.conform.Rule.Scope.SECOND_VERSION;
import static lattice.tools.conform.Rule.rule;
import static lattice.tools.conform.RuleViolation.expect;
import static lattice.tools.conform.Untestable.assume;

import java.util.Arrays;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.frame.Frame.Ack;
import lattice.mailbox.frame.Frame.Data;
import lattice.mailbox.frame.FrameCodec;

/** Section 5 of docs/mailbox.md. Offsets count from a frame's opening delimiter. */
final class CorrectionRules {
  private static final int HEADER_AT = 1;
  private static final int BODY_AT = 7;
  private static final int DATA_BYTES = 20;
  private static final int PARITY = 8;
  private static final int MOST_PARITY = 16;
  private static final int TWO_BLOCKS_DATA_BYTES = 250;

  /** A session's first DATA, as it goes on the line. */
  private record ParityFrame(ChipUnderTest chip, RawSession session, Data data, Bytes line) {
    /** Corrupts the frame, sends it, and checks that the chip has received all its bytes. */
    Ack expectTaken(String damage, UnaryOperator<byte[]> corruption) {
      chip.frameLine()
          .send(
              Descriptions.of(data) + " with parity, " + damage, corruption.apply(line.toArray()));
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
                  parityFrame(chip, DATA_BYTES, parity)
                      .expectTaken(parity + " bytes", line -> line),
                  0);
            }
          });

  private static final Rule CORRECTS =
      correcting(
          "corrects",
          "It corrects half as many bytes as a block has parity, and counts them",
          chip -> {
            for (int parity = 2; parity <= MOST_PARITY; parity *= 2) {
              int errors = parity / 2;
              ParityFrame parityFrame = parityFrame(chip, DATA_BYTES, parity);
              expectCorrected(
                  parityFrame.expectTaken(
                      errors + " byte(s) wrong", line -> corrupt(line, BODY_AT, errors)),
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
            ParityFrame parityFrame = parityFrame(chip, TWO_BLOCKS_DATA_BYTES, PARITY);
            expectCorrected(
                parityFrame.expectTaken(
                    "8 bytes wrong in a row", line -> corrupt(line, 100, PARITY)),
                PARITY);
          });

  private static final Rule BODY_FIRST =
      correcting(
          "body-first",
          "It first tries the body as it is",
          chip -> {
            ParityFrame parityFrame = parityFrame(chip, DATA_BYTES, PARITY);
            expectCorrected(
                parityFrame.expectTaken(
                    "all of that wrong", line -> corrupt(line, line.length - 1 - PARITY, PARITY)),
                0);
          });

  private static final Rule MAJORITY =
      correcting(
          "header",
          "It reads the header by the majority of its three copies",
          chip ->
              parityFrame(chip, DATA_BYTES, PARITY)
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
              parityFrame(chip, DATA_BYTES, PARITY)
                  .expectTaken(
                      "its closing zero wrong", line -> corrupt(line, line.length - 1, 1)));

  private static final Rule SINGLE_ZERO =
      correcting(
          "single-zero",
          "A single zero before the stated length is a byte of the piece",
          chip ->
              parityFrame(chip, DATA_BYTES, PARITY)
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
              parityFrame(chip, DATA_BYTES, PARITY)
                  .expectTaken(
                      "a byte wrong, and two zeros in place of its last three",
                      line ->
                          Arrays.copyOf(
                              Arrays.copyOf(corrupt(line, BODY_AT, 1), line.length - 4),
                              line.length - 2)));

  private static final Rule BEYOND_REPAIR =
      correcting(
          "beyond-repair",
          "It drops a frame that it cannot correct, and counts nothing for it",
          chip -> {
            ParityFrame parityFrame = parityFrame(chip, DATA_BYTES, PARITY);
            RawSession session = parityFrame.session();
            session.expectSilence(
                "DATA with 8 bytes of parity, and 12 wrong",
                corrupt(parityFrame.line().toArray(), BODY_AT, 12));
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
   * Builds a frame that has no parity byte of 1. Such a byte may stand for 0, and would use up a
   * correction.
   */
  private static ParityFrame parityFrame(ChipUnderTest chip, int dataBytes, int parity) {
    RawSession session = chip.session();
    int number = session.probe().number();
    byte[] stream = TestData.stream(dataBytes + 1);
    while (true) {
      stream[dataBytes - 1] = (byte) chip.random().nextInt();
      var data = new Data(session.id(), number, 0, Bytes.of(stream, 0, dataBytes));
      byte[] line = FrameCodec.encode(data, parity);
      int parityAt = BODY_AT + FrameCodec.encode(data).length - 2;
      if (IntStream.range(parityAt, line.length).noneMatch(at -> line[at] == 1)) {
        return new ParityFrame(chip, session, data, Bytes.of(line));
      }
    }
  }

  /** Changes these bytes to other values, none of them zero. */
  private static byte[] corrupt(byte[] line, int from, int count) {
    for (int at = from; at < from + count; at++) {
      line[at] = (byte) (line[at] == 0x55 ? 0x2a : 0x55);
    }
    return line;
  }

  private static void expectCorrected(Ack ack, int expected) {
    expect(
        ack.report().filter(report -> report.corrected() == expected).isPresent(),
        ack,
        "corrected=" + expected);
  }
}

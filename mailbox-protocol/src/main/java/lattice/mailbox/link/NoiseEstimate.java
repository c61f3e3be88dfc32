package lattice.mailbox.link;

import lattice.mailbox.frame.Correction;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.FrameCodec;

/**
 * What a sender has measured of the line's damage, and the frames that get the most through it.
 *
 * <p>There are two kinds. A <em>flip</em> changes a byte, and parity mends it. A <em>break</em>,
 * such as a lost byte or a UART that loses its place, costs the whole frame. Corrections count
 * flips. A lost frame is blamed on each kind by how likely that kind was to lose it.
 */
final class NoiseEstimate {
  /** A frame's size and protection. */
  record Shape(int dataBytes, int parity) {}

  private static final int MIN_DATA_BYTES = 24;
  private static final int DELIMITER_BYTES = 2;

  /** That a frame this short has arrived says little. */
  private static final int PROBE_BYTES = 40;

  /** The leading delimiter, and the header's own chance to fail. */
  private static final double UNPROTECTED_BYTES = 1.5;

  /** The lengths worth trying with parity: some short ones, and then whole blocks. */
  private static final int[] PIECE_BYTES = {
    56, 72, 96, 128, 160, 200, 261, 380, 516, 771, 1026, 1281, 1536, 1791, 2046, 2301
  };

  /**
   * Past this, as e^-12, luck explains nothing: the line has changed, and its past is forgotten.
   */
  private static final double SURPRISE = 12;

  /** Neither kind is ever so ruled out that losses could not bring it back. */
  private static final double LEAST_BLAME = 0.02;

  /** Parity must promise this much more than plain frames, since breaks pass for flips at first. */
  private static final double PARITY_MARGIN = 1.015;

  // The first guesses weigh little, so that a clean line earns long frames at once.
  private final Rate flips = new Rate(0.01, 32);
  private final Rate breaks = new Rate(0.0005, 24);

  /** How unlikely the latest run of lost frames was, as a negative logarithm. */
  private double surprise;

  /** How often something happens to a byte, by the latest {@code memory} events. */
  private static final class Rate {
    private static final double FIRST_BYTES = 1000;
    private static final double KEPT_EACH_FRAME = 1 - 1 / 256.0;

    private final double guess;
    private final double memory;
    private double events;
    private double bytes = FIRST_BYTES;
    private double quietBytes;
    private boolean isMeasured;

    Rate(double guess, double memory) {
      this.guess = guess;
      this.memory = memory;
      this.events = guess;
    }

    double perByte() {
      return events / bytes;
    }

    void forget() {
      events = guess;
      bytes = FIRST_BYTES;
    }

    void add(double count, double inBytes) {
      double kept = KEPT_EACH_FRAME * Math.exp(-Math.min(count, memory) / memory);
      events = Math.max(guess, events * kept + count);
      bytes = bytes * kept + inBytes;
      quietBytes = count > 0 ? 0 : quietBytes + inBytes;
      isMeasured |= count > 0;
      if (isMeasured && quietBytes * perByte() > SURPRISE) {
        events = guess;
        bytes = quietBytes;
        isMeasured = false;
      }
    }
  }

  /** The best shape with at most this much data, in a piece of at most this length. */
  Shape best(int maxDataBytes, int maxPieceBytes, boolean corrects) {
    // With overhead h and losses p to the byte, goodput L/(L+h) * (1-p)^(L+h) peaks near sqrt(h/p).
    double peak =
        Math.max(
            MIN_DATA_BYTES,
            Math.sqrt(Frame.DATA_OVERHEAD_BYTES / (flips.perByte() + breaks.perByte())));
    var best =
        new Shape(
            (int) Math.min(peak, Math.min(maxDataBytes, FrameCodec.dataBytesIn(maxPieceBytes, 0))),
            0);
    double most = goodput(best) * PARITY_MARGIN;
    for (int parity = 2;
        corrects && flips.isMeasured && parity <= Correction.MAX_PARITY;
        parity += 2) {
      for (int piece : PIECE_BYTES) {
        var shape =
            new Shape(
                Math.min(
                    maxDataBytes, FrameCodec.dataBytesIn(Math.min(piece, maxPieceBytes), parity)),
                parity);
        double goodput = goodput(shape);
        if (goodput > most) {
          most = goodput;
          best = shape;
        }
      }
    }
    return best;
  }

  void arrived(int lineBytes, int corrected) {
    surprise = lineBytes > PROBE_BYTES ? 0 : surprise;
    flips.add(corrected, lineBytes);
    breaks.add(0, lineBytes);
  }

  void lost(int lineBytes, int parity) {
    double byFlips = 1 - survivesFlips(lineBytes, parity);
    double byBreaks = 1 - Math.exp(-breaks.perByte() * lineBytes);
    boolean followsLoss = surprise > 0;
    surprise -= Math.log(Math.min(1, byFlips + byBreaks));
    if (surprise > SURPRISE) {
      flips.forget();
      breaks.forget();
    }
    double tooMany = parity / 2.0 + 1;
    if (followsLoss && surprise > SURPRISE / 2) {
      // Such a run speaks of too many flips in every block, and a guess that is too high soon
      // shows.
      flips.add(tooMany * Math.max(1, lineBytes / (double) Correction.BLOCK_BYTES), lineBytes);
      return;
    }
    double blame =
        Math.max(
            LEAST_BLAME,
            Math.min(parity == 0 ? 1 : 1 - LEAST_BLAME, byFlips / (byFlips + byBreaks)));
    // A plain frame shows only its first fault, which on average is halfway.
    flips.add(
        blame * (parity == 0 ? 1 : Math.max(tooMany, flips.perByte() * lineBytes + 1)),
        parity == 0 ? lineBytes / 2.0 : blame * lineBytes);
    breaks.add(1 - blame, lineBytes / 2.0);
  }

  private double goodput(Shape shape) {
    int lineBytes = FrameCodec.pieceBytes(shape.dataBytes(), shape.parity()) + DELIMITER_BYTES;
    return survivesFlips(lineBytes, shape.parity())
        * Math.exp(-breaks.perByte() * lineBytes)
        * shape.dataBytes()
        / lineBytes;
  }

  /** The chance that no block has more flips than it mends, by Poisson's law. */
  private double survivesFlips(int lineBytes, int parity) {
    double blocks =
        parity == 0
            ? 1
            : Math.ceil((lineBytes - Correction.UNCODED_BYTES) / (double) Correction.BLOCK_BYTES);
    double expected = flips.perByte() * lineBytes / blocks;
    double term = Math.exp(-expected);
    double mended = term;
    for (int count = 1; count <= parity / 2; count++) {
      term *= expected / count;
      mended += term;
    }

    return Math.pow(mended, blocks)
        * Math.exp(parity == 0 ? 0 : -UNPROTECTED_BYTES * flips.perByte());
  }
}

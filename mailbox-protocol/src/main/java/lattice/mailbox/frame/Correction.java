package lattice.mailbox.frame;

import java.util.Arrays;
import java.util.Optional;
import java.util.OptionalInt;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;

/**
 * Error correction around a frame's stuffed bytes, its body.
 *
 * <pre>
 *   header | header | header | body | parity
 *
 *   header = 1 level:3 length_high:4 | 1 length_low:7        parity = 2 * (level + 1)
 * </pre>
 *
 * Body and parity are dealt out in turn to as few Reed-Solomon blocks as can hold them. The length
 * lets a reader ride over a delimiter that noise has made or destroyed.
 */
public record Correction(int bodyBytes, int parity) {
  public static final int MAX_PARITY = 16;
  public static final int BLOCK_BYTES = ReedSolomon.MAX_BLOCK_BYTES;

  static final int HEADER_BYTES = 6;

  /** What a frame has on the line outside its blocks: the header and both delimiters. */
  public static final int UNCODED_BYTES = HEADER_BYTES + 2;

  private static final int MAX_BODY_BYTES = 2047;
  private static final int MARK = 0x80;
  private static final int LOW_BITS = 7;
  private static final int LEVEL_SHIFT = 4;
  private static final int MAX_DISSENTING_BITS = 3;

  /** A plain frame has its type second, and no type is this high. */
  private static final int PAST_TYPES = 0x10;

  /** What the first bytes of a piece say by majority, if they are a header. */
  static Optional<Correction> headerOf(byte[] piece, int length) {
    if (length < HEADER_BYTES || Byte.toUnsignedInt(piece[1]) < PAST_TYPES) {
      return Optional.empty();
    }
    var in = new ByteReader(piece);
    int a = in.u16();
    int b = in.u16();
    int c = in.u16();
    int header = (a & b) | (a & c) | (b & c);
    int high = header >>> Byte.SIZE;
    if ((high & header & MARK) == 0 || Integer.bitCount((a ^ b) | (a ^ c)) > MAX_DISSENTING_BITS) {
      return Optional.empty();
    }
    int bodyBytes = (high & 0xf) << LOW_BITS | (header & (MARK - 1));
    return Optional.of(new Correction(bodyBytes, 2 * (((high - MARK) >>> LEVEL_SHIFT) + 1)));
  }

  static int bodyBytesIn(int pieceBytes, int parity) {
    int coded = pieceBytes - HEADER_BYTES;
    int inFullBlocks = coded / BLOCK_BYTES * (BLOCK_BYTES - parity);
    return Math.min(MAX_BODY_BYTES, inFullBlocks + Math.max(0, coded % BLOCK_BYTES - parity));
  }

  int pieceBytes() {
    return HEADER_BYTES + bodyBytes + blocks() * parity;
  }

  /**
   * The piece for this body. A parity byte of 0 goes as 1, which costs its block one correction.
   */
  byte[] protect(byte[] body) {
    int header =
        (MARK | (parity / 2 - 1) << LEVEL_SHIFT | bodyBytes >>> LOW_BITS) << Byte.SIZE
            | MARK
            | (bodyBytes & (MARK - 1));
    byte[] piece =
        Arrays.copyOf(
            new ByteWriter().u16(header).u16(header).u16(header).raw(body).toArray(), pieceBytes());
    for (int index = 0; index < blocks(); index++) {
      byte[] block = gather(piece, index);
      ReedSolomon.fillParity(block, parity);
      for (int at = block.length - parity; at < block.length; at++) {
        block[at] = block[at] == 0 ? 1 : block[at];
      }
      scatter(block, piece, index);
    }
    return piece;
  }

  byte[] bodyOf(byte[] piece) {
    return Arrays.copyOfRange(piece, HEADER_BYTES, HEADER_BYTES + bodyBytes);
  }

  /** Corrects a whole piece in place, and tells how many bytes that took, unless it cannot. */
  OptionalInt repair(byte[] piece) {
    int corrected = 0;
    for (int index = 0; index < blocks(); index++) {
      byte[] block = gather(piece, index);
      OptionalInt errors = ReedSolomon.correct(block, parity);
      if (errors.isEmpty()) {
        return errors;
      }
      corrected += errors.getAsInt();
      scatter(block, piece, index);
    }
    return OptionalInt.of(corrected);
  }

  private int blocks() {
    return (bodyBytes + BLOCK_BYTES - parity - 1) / (BLOCK_BYTES - parity);
  }

  private byte[] gather(byte[] piece, int index) {
    int blocks = blocks();
    byte[] block = new byte[(piece.length - HEADER_BYTES - index + blocks - 1) / blocks];
    for (int at = 0; at < block.length; at++) {
      block[at] = piece[HEADER_BYTES + index + at * blocks];
    }
    return block;
  }

  private void scatter(byte[] block, byte[] piece, int index) {
    int blocks = blocks();
    for (int at = 0; at < block.length; at++) {
      piece[HEADER_BYTES + index + at * blocks] = block[at];
    }
  }
}

package lattice.mailbox.frame;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Cuts the bytes of a line into pieces, in bounded memory. A plain piece ends at a delimiter. One
 * with a {@link Correction} header ends at its length, or early at two delimiters in a row.
 */
public final class FrameSplitter {
  private final byte[] piece;
  private final boolean corrects;
  private int length;

  /** The length that the header of the piece in hand gives, or 0. */
  private int statedLength;

  /** One that takes all that the protocol allows. */
  public FrameSplitter() {
    this(Limits.ROOMY.frameBytes(), true);
  }

  public FrameSplitter(int maxPieceBytes, boolean corrects) {
    this.piece = new byte[maxPieceBytes];
    this.corrects = corrects;
  }

  /** The pieces that these bytes complete. An overlong one is cut short, and so fails its CRC. */
  public List<byte[]> split(byte[] bytes) {
    List<byte[]> pieces = new ArrayList<>();
    for (byte next : bytes) {
      boolean delimits =
          next == FrameCodec.DELIMITER
              && (statedLength == 0 || piece[length - 1] == FrameCodec.DELIMITER);
      if (!delimits && length < piece.length) {
        piece[length++] = next;
      }
      if (corrects && !delimits && length == Correction.HEADER_BYTES) {
        statedLength =
            Correction.headerOf(piece, length)
                .map(Correction::pieceBytes)
                .filter(stated -> stated <= piece.length)
                .orElse(0);
      }
      if (length > 0 && (delimits || length == statedLength)) {
        pieces.add(Arrays.copyOf(piece, length));
        length = 0;
        statedLength = 0;
      }
    }
    return pieces;
  }
}

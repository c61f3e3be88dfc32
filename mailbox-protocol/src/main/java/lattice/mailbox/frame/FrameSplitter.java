package lattice.mailbox.frame;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Cuts the bytes of a line into the pieces between delimiters, in bounded memory. */
public final class FrameSplitter {
  /** Room for the largest frame, with a COBS code for every 254 bytes. */
  private static final int MAX_PIECE_BYTES = Frame.MAX_DATA_BYTES + 32;

  private final byte[] piece = new byte[MAX_PIECE_BYTES];
  private int length;

  /** The pieces that these bytes complete. An overlong one is cut short, and so fails its CRC. */
  public List<byte[]> split(byte[] bytes) {
    List<byte[]> pieces = new ArrayList<>();
    for (byte next : bytes) {
      if (next != FrameCodec.DELIMITER) {
        if (length < piece.length) {
          piece[length++] = next;
        }
      } else if (length > 0) {
        pieces.add(Arrays.copyOf(piece, length));
        length = 0;
      }
    }
    return pieces;
  }
}

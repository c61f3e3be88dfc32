package lattice.hsm.wallet.chain;

import lattice.hsm.wallet.protocol.Fields;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.Bytes;

/** The body of a signing request, and the data of its second frame if it had one. */
public record SignBody(ByteReader first, Bytes second) {
  public static final int SECOND_FRAME_BYTES = 1500;

  public boolean hasSecondFrame() {
    return second.size() > 0;
  }

  /**
   * Reads the data field, which starts at the current position of the first frame and continues in
   * the second.
   */
  public ByteReader data(int firstFrameBytes) {
    return new ByteReader(Fields.join(first.raw(firstFrameBytes), second.toArray()));
  }
}

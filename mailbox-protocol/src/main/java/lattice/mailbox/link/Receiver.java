package lattice.mailbox.link;

import java.util.function.Consumer;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.frame.Frame.Ack;
import lattice.mailbox.frame.Frame.Data;

/** Puts one direction's stream back in order, and cuts it into messages of {@code length:u16}. */
public final class Receiver {
  private static final int LENGTH_BYTES = 2;

  /** Holds the unfinished message, and a window past it. */
  private final StreamBuffer stream =
      new StreamBuffer(LENGTH_BYTES + Link.MAX_MESSAGE_BYTES + StreamBuffer.WINDOW_BYTES);

  private int latestNumber;

  /** Bit {@code i} is set if frame {@code latestNumber - i} was seen. */
  private long seen;

  /** Delivers the messages that this frame completes, and returns the answer to it. */
  public Ack take(Data data, Consumer<Bytes> deliver) {
    if (stream.put(stream.positionOf(data.offset()), data.bytes().toArray())) {
      note(data.number());
    }
    deliverWholeMessages(deliver);
    return new Ack(data.session(), latestNumber, stream.offsetOf(inOrder()), (int) (seen >>> 1));
  }

  private void note(int number) {
    int behind = (latestNumber - number) & Sender.NUMBER_MASK;
    if (behind <= Integer.SIZE) {
      seen |= 1L << behind;
    } else {
      int ahead = (number - latestNumber) & Sender.NUMBER_MASK;
      seen = (ahead < Long.SIZE ? seen << ahead : 0) | 1;
      latestNumber = number;
    }
  }

  private void deliverWholeMessages(Consumer<Bytes> deliver) {
    while (inOrder() >= LENGTH_BYTES) {
      int length = new ByteReader(stream.get(0, LENGTH_BYTES).toArray()).u16();
      if (length > Link.MAX_MESSAGE_BYTES) {
        throw new MalformedException("the other end sent a message of " + length + " bytes");
      }
      if (inOrder() < LENGTH_BYTES + length) {
        return;
      }
      deliver.accept(stream.get(LENGTH_BYTES, length));
      stream.advance(LENGTH_BYTES + length);
    }
  }

  private int inOrder() {
    return stream.marks().nextClearBit(0);
  }
}

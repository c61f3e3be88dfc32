package lattice.mailbox.link;

import java.util.Optional;
import java.util.function.Consumer;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.frame.Frame.Ack;
import lattice.mailbox.frame.Frame.Data;
import lattice.mailbox.frame.Limits;

/** Puts one direction's stream back in order, and cuts it into messages of {@code length:u16}. */
public final class Receiver {
  /** What the stream spends on each message's length. */
  public static final int LENGTH_BYTES = 2;

  /** Holds the unfinished message, and what has come past it. */
  private final StreamBuffer stream;

  private final int capacity;
  private final boolean isOnlyBuffer;

  /** How much of the capacity goes to messages that were delivered, and are not done with. */
  private int held;

  /** Frames count from 0, so this says that none has been seen. */
  private int latestNumber = Sender.NUMBER_MASK;

  /** Bit {@code i} is set if frame {@code latestNumber - i} was seen. */
  private long seen;

  /**
   * A buffer smaller than a roomy chip's is taken to be all that there is, so messages stay in it.
   */
  public Receiver(int capacity) {
    this.stream = new StreamBuffer(capacity);
    this.capacity = capacity;
    this.isOnlyBuffer = capacity < Limits.ROOMY.bufferBytes();
  }

  /** Delivers the messages that this frame completes, and returns the answer to it. */
  public Ack take(Data data, Consumer<Bytes> deliver) {
    int position = stream.positionOf(data.offset());
    if (position + data.bytes().size() <= capacity - held
        && stream.put(position, data.bytes().toArray())) {
      note(data.number());
    }
    deliverWholeMessages(deliver);
    return ack(data.session());
  }

  Ack ack(int session) {
    return new Ack(
        session, latestNumber, stream.offsetOf(inOrder()), (int) (seen >>> 1), Optional.empty());
  }

  /** How many bytes it can store past an offset that it has acknowledged. */
  int roomPast(int offset) {
    return Math.min(capacity, capacity - held - stream.positionOf(offset));
  }

  /** Frees all but this much of what delivered messages take up, and tells whether that is any. */
  boolean holdOnly(int bytes) {
    boolean frees = bytes < held;
    held = Math.min(held, bytes);
    return frees;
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
      if (length > Math.min(Link.MAX_MESSAGE_BYTES, capacity - LENGTH_BYTES)) {
        throw new MalformedException("the other end sent a message of " + length + " bytes");
      }
      if (inOrder() < LENGTH_BYTES + length) {
        return;
      }
      deliver.accept(stream.get(LENGTH_BYTES, length));
      stream.advance(LENGTH_BYTES + length);
      held += isOnlyBuffer ? LENGTH_BYTES + length : 0;
    }
  }

  private int inOrder() {
    return stream.marks().nextClearBit(0);
  }
}

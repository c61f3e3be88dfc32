package lattice.mailbox.frame;

import java.util.Optional;
import lattice.mailbox.bytes.Bytes;

/** What crosses the line in one piece. {@link FrameCodec} has the layout. */
public sealed interface Frame {
  /** The most stream bytes that one {@link Data} frame carries. */
  int MAX_DATA_BYTES = 4096;

  /** What a {@link Data} frame costs beyond its bytes: header, CRC, COBS code and delimiters. */
  int DATA_OVERHEAD_BYTES = 14;

  /** How far one 24-bit offset of a stream lies past another: negative if it lies before. */
  static int distance(int from, int to) {
    return (to - from) << Byte.SIZE >> Byte.SIZE;
  }

  /**
   * The GCE asks for a session, and names the highest protocol version that it speaks. If {@code
   * quiet}, a version 2 HSM leaves out the status that opens a session.
   */
  record Hello(int nonce, int version, boolean quiet) implements Frame {}

  /**
   * The HSM answers the hello with that nonce: the session, its version, what it can do, and from
   * version 2 its limits. With {@link #ANNOUNCEMENT} it tells, unasked, what the next hello will
   * get.
   */
  record Welcome(int nonce, int session, int version, int capabilities, Optional<Limits> limits)
      implements Frame {
    public static final int ANNOUNCEMENT = 0;
  }

  /**
   * Bytes of the sender's stream, from {@code offset}. Every transmission gets a new {@code
   * number}, a repeated one too. With no bytes it is a probe, which only asks for an {@link Ack}.
   */
  record Data(int session, int number, int offset, Bytes bytes) implements Frame {}

  /**
   * The stream has arrived up to {@code offset}. Frame {@code number} is the latest seen, and bit
   * {@code i} of {@code earlier} is set if frame {@code number - 1 - i} was seen too.
   */
  record Ack(int session, int number, int offset, int earlier, Optional<Report> report)
      implements Frame {}

  /**
   * What version 2 adds to an {@link Ack}.
   *
   * @param room how many bytes past the acknowledged offset the receiver can store
   * @param corrected how many bytes it has corrected in this session, modulo 2^16
   */
  record Report(int room, int corrected) {}

  /** The HSM does not know this session, or no longer does. */
  record Reset(int session) implements Frame {}
}

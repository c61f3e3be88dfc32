package lattice.mailbox.frame;

import lattice.mailbox.bytes.Bytes;

/** What crosses the line in one piece. {@link FrameCodec} has the layout. */
public sealed interface Frame {
  /** The most stream bytes that one {@link Data} frame carries. */
  int MAX_DATA_BYTES = 4096;

  /** What a {@link Data} frame costs beyond its bytes: header, CRC, COBS code and delimiters. */
  int DATA_OVERHEAD_BYTES = 14;

  /** The GCE asks for a session, and names the highest protocol version that it speaks. */
  record Hello(int nonce, int version) implements Frame {}

  /** The HSM answers the hello with that nonce: the session, its version, and what it can do. */
  record Welcome(int nonce, int session, int version, int capabilities) implements Frame {}

  /**
   * Bytes of the sender's stream, from {@code offset}. Every transmission gets a new {@code
   * number}, a repeated one too. With no bytes it is a probe, which only asks for an {@link Ack}.
   */
  record Data(int session, int number, int offset, Bytes bytes) implements Frame {}

  /**
   * The stream has arrived up to {@code offset}. Frame {@code number} is the latest seen, and bit
   * {@code i} of {@code earlier} is set if frame {@code number - 1 - i} was seen too.
   */
  record Ack(int session, int number, int offset, int earlier) implements Frame {}

  /** The HSM does not know this session, or no longer does. */
  record Reset(int session) implements Frame {}
}

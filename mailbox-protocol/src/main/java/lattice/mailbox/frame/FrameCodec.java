package lattice.mailbox.frame;

import java.util.Optional;
import java.util.zip.CRC32C;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.frame.Frame.Ack;
import lattice.mailbox.frame.Frame.Data;
import lattice.mailbox.frame.Frame.Hello;
import lattice.mailbox.frame.Frame.Reset;
import lattice.mailbox.frame.Frame.Welcome;

/**
 * The frame format. Numbers are big-endian, and the CRC-32C covers the type and the fields.
 *
 * <pre>
 *   00 | COBS( type:u8 | fields | crc:u32 ) | 00
 *
 *   1 HELLO    nonce:u32    version:u8
 *   2 WELCOME  nonce:u32    session:u16  version:u8  capabilities:u16
 *   3 DATA     session:u16  number:u8    offset:u24  bytes
 *   4 ACK      session:u16  number:u8    offset:u24  earlier:u32
 *   5 RESET    session:u16
 * </pre>
 *
 * Bytes after the last field are ignored, so that a later version can add fields.
 */
public final class FrameCodec {
  public static final byte DELIMITER = 0;

  private static final int HELLO = 1;
  private static final int WELCOME = 2;
  private static final int DATA = 3;
  private static final int ACK = 4;
  private static final int RESET = 5;
  private static final int CRC_BYTES = 4;

  private FrameCodec() {}

  /** The frame as it goes on the line, with both delimiters. */
  public static byte[] encode(Frame frame) {
    byte[] body = write(frame).toArray();
    return delimit(Cobs.stuff(new ByteWriter().raw(body).u32(crc(body)).toArray()));
  }

  /** Puts back the delimiters that {@link FrameSplitter} took off. */
  public static byte[] delimit(byte[] piece) {
    return new ByteWriter().u8(DELIMITER).raw(piece).u8(DELIMITER).toArray();
  }

  /** The frame that lay between two delimiters, unless it is damaged or of an unknown type. */
  public static Optional<Frame> decode(byte[] piece) {
    try {
      var in = new ByteReader(Cobs.unstuff(piece));
      byte[] body = in.raw(in.remaining() - CRC_BYTES);
      return in.u32() == crc(body) ? Optional.of(read(new ByteReader(body))) : Optional.empty();
    } catch (MalformedException e) {
      return Optional.empty();
    }
  }

  private static ByteWriter write(Frame frame) {
    var out = new ByteWriter();
    if (frame instanceof Hello f) {
      return out.u8(HELLO).u32(f.nonce()).u8(f.version());
    } else if (frame instanceof Welcome f) {
      return out.u8(WELCOME).u32(f.nonce()).u16(f.session()).u8(f.version()).u16(f.capabilities());
    } else if (frame instanceof Data f) {
      return out.u8(DATA).u16(f.session()).u8(f.number()).u24(f.offset()).raw(f.bytes().toArray());
    } else if (frame instanceof Ack f) {
      return out.u8(ACK).u16(f.session()).u8(f.number()).u24(f.offset()).u32(f.earlier());
    }
    return out.u8(RESET).u16(((Reset) frame).session());
  }

  private static Frame read(ByteReader in) {
    return switch (in.u8()) {
      case HELLO -> new Hello(in.u32(), in.u8());
      case WELCOME -> new Welcome(in.u32(), in.u16(), in.u8(), in.u16());
      case DATA -> new Data(in.u16(), in.u8(), in.u24(), Bytes.of(in.rest()));
      case ACK -> new Ack(in.u16(), in.u8(), in.u24(), in.u32());
      case RESET -> new Reset(in.u16());
      default -> throw new MalformedException("the frame type is unknown");
    };
  }

  private static int crc(byte[] body) {
    var crc = new CRC32C();
    crc.update(body);
    return (int) crc.getValue();
  }
}

package lattice.mailbox.frame;

import java.util.Arrays;
import java.util.Optional;
import java.util.OptionalInt;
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
 *   1 HELLO    nonce:u32    version:u8                                [quiet:u8]
 *   2 WELCOME  nonce:u32    session:u16  version:u8  capabilities:u16 [limits]
 *   3 DATA     session:u16  number:u8    offset:u24  bytes
 *   4 ACK      session:u16  number:u8    offset:u24  earlier:u32      [room:u16 corrected:u16]
 *   5 RESET    session:u16
 * </pre>
 *
 * Bytes after the last field are ignored, so that a later version can add fields. Those in brackets
 * are version 2's, which may also wrap the stuffed bytes in a {@link Correction}.
 */
public final class FrameCodec {
  public static final byte DELIMITER = 0;

  private static final int HELLO = 1;
  private static final int WELCOME = 2;
  private static final int DATA = 3;
  private static final int ACK = 4;
  private static final int RESET = 5;
  private static final int CRC_BYTES = 4;
  private static final int DATA_HEADER_BYTES = 7;
  private static final int LIMITS_BYTES = 15;
  private static final int REPORT_BYTES = 4;

  /** A frame as it came: with how much parity, and how many of its bytes had to be corrected. */
  public record Arrival(Frame frame, int parity, int corrected) {}

  private FrameCodec() {}

  /** The frame as it goes on the line, with both delimiters. */
  public static byte[] encode(Frame frame) {
    return encode(frame, 0);
  }

  /** The same with this many parity bytes for each block, or with 0 none. */
  public static byte[] encode(Frame frame, int parity) {
    byte[] body = write(frame).toArray();
    byte[] stuffed = Cobs.stuff(new ByteWriter().raw(body).u32(crc(body)).toArray());
    return delimit(parity == 0 ? stuffed : new Correction(stuffed.length, parity).protect(stuffed));
  }

  /** How long the piece of a data frame can get, whatever its bytes are. */
  public static int pieceBytes(int dataBytes, int parity) {
    int stuffed = Cobs.mostBytes(DATA_HEADER_BYTES + dataBytes + CRC_BYTES);
    return parity == 0 ? stuffed : new Correction(stuffed, parity).pieceBytes();
  }

  /** The most bytes that a data frame can carry in a piece of this length. */
  public static int dataBytesIn(int pieceBytes, int parity) {
    int stuffed = parity == 0 ? pieceBytes : Correction.bodyBytesIn(pieceBytes, parity);
    return Math.min(
        Frame.MAX_DATA_BYTES, Cobs.plainBytesIn(stuffed) - DATA_HEADER_BYTES - CRC_BYTES);
  }

  /** Puts back the delimiters that {@link FrameSplitter} took off. */
  public static byte[] delimit(byte[] piece) {
    return new ByteWriter().u8(DELIMITER).raw(piece).u8(DELIMITER).toArray();
  }

  /** The frame that lay between two delimiters, unless it is damaged or of an unknown type. */
  public static Optional<Frame> decode(byte[] piece) {
    return receive(piece).map(Arrival::frame);
  }

  /**
   * The same, and what it took. Correction is tried only if the CRC fails, and the CRC judges it.
   */
  public static Optional<Arrival> receive(byte[] piece) {
    Optional<Correction> coded = Correction.headerOf(piece, piece.length);
    if (coded.isEmpty()) {
      return unstuff(piece).map(frame -> new Arrival(frame, 0, 0));
    }
    Correction correction = coded.get();
    byte[] whole = Arrays.copyOf(piece, correction.pieceBytes());
    Optional<Frame> intact = unstuff(correction.bodyOf(whole));
    if (intact.isPresent()) {
      return Optional.of(new Arrival(intact.get(), correction.parity(), 0));
    }
    OptionalInt corrected = correction.repair(whole);
    return corrected.isEmpty()
        ? Optional.empty()
        : unstuff(correction.bodyOf(whole))
            .map(frame -> new Arrival(frame, correction.parity(), corrected.getAsInt()));
  }

  private static Optional<Frame> unstuff(byte[] piece) {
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
      out.u8(HELLO).u32(f.nonce()).u8(f.version());
      return f.quiet() ? out.flag(true) : out;
    } else if (frame instanceof Welcome f) {
      out.u8(WELCOME).u32(f.nonce()).u16(f.session()).u8(f.version()).u16(f.capabilities());
      f.limits().ifPresent(limits -> limits.write(out));
      return out;
    } else if (frame instanceof Data f) {
      return out.u8(DATA).u16(f.session()).u8(f.number()).u24(f.offset()).raw(f.bytes().toArray());
    } else if (frame instanceof Ack f) {
      out.u8(ACK).u16(f.session()).u8(f.number()).u24(f.offset()).u32(f.earlier());
      f.report().ifPresent(report -> out.u16(report.room()).u16(report.corrected()));
      return out;
    }
    return out.u8(RESET).u16(((Reset) frame).session());
  }

  private static Frame read(ByteReader in) {
    return switch (in.u8()) {
      case HELLO -> new Hello(in.u32(), in.u8(), in.remaining() > 0 && in.flag());
      case WELCOME ->
          new Welcome(
              in.u32(),
              in.u16(),
              in.u8(),
              in.u16(),
              in.remaining() >= LIMITS_BYTES ? Optional.of(Limits.read(in)) : Optional.empty());
      case DATA -> new Data(in.u16(), in.u8(), in.u24(), Bytes.of(in.rest()));
      case ACK ->
          new Ack(
              in.u16(),
              in.u8(),
              in.u24(),
              in.u32(),
              in.remaining() >= REPORT_BYTES
                  ? Optional.of(new Frame.Report(in.u16(), in.u16()))
                  : Optional.empty());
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

package lattice.hsm.wallet.channel;

import java.nio.ByteBuffer;
import java.util.zip.CRC32;
import lattice.hsm.wallet.protocol.Fields;
import lattice.hsm.wallet.protocol.ResponseCode;
import lattice.hsm.wallet.protocol.WalletRefusal;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;

/**
 * The outermost layer of a request or a reply.
 *
 * <pre>
 * version:u8  type:u8  id:u32  length:u16  payload  crc-32:u32
 * </pre>
 */
public final class WalletFrame {
  private static final int VERSION = 1;
  private static final int REQUEST = 2;
  private static final int REPLY = 0;
  private static final int ID_OFFSET = 2;

  private WalletFrame() {}

  /** The payload of a well-formed request. */
  public static ByteReader open(byte[] message) {
    var in = new ByteReader(message);
    int version = in.u8();
    if (version != VERSION) {
      throw new WalletRefusal(
          ResponseCode.UNSUPPORTED_VERSION, "the frame version " + version + " is unknown");
    }
    Fields.check(in.u8() == REQUEST, "the frame is not a request");
    in.u32();
    byte[] payload = in.sized();
    Fields.check(in.remaining() == Integer.BYTES, "the frame's length is wrong");
    Fields.check(
        in.u32() == crc(message, message.length - Integer.BYTES), "the frame's CRC is wrong");
    return new ByteReader(payload);
  }

  /** The id that the reply repeats, or 0 if the message is too short to have one. */
  public static int id(byte[] message) {
    return message.length < ID_OFFSET + Integer.BYTES
        ? 0
        : ByteBuffer.wrap(message).getInt(ID_OFFSET);
  }

  public static byte[] success(int id, byte[] data) {
    return reply(id, new ByteWriter().u8(ResponseCode.SUCCESS.code()).raw(data).toArray());
  }

  public static byte[] refusal(int id, ResponseCode status) {
    return reply(id, new ByteWriter().u8(status.code()).toArray());
  }

  static int crc(byte[] bytes, int length) {
    var crc = new CRC32();
    crc.update(bytes, 0, length);
    return (int) crc.getValue();
  }

  static byte[] withCrc(byte[] bytes) {
    return new ByteWriter().raw(bytes).u32(crc(bytes, bytes.length)).toArray();
  }

  private static byte[] reply(int id, byte[] payload) {
    return withCrc(new ByteWriter().u8(VERSION).u8(REPLY).u32(id).sized(payload).toArray());
  }
}

package lattice.mailbox.message;

import java.util.HexFormat;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.message.Reply.Done;
import lattice.mailbox.message.Reply.Ready;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.message.Reply.Refused;
import lattice.mailbox.message.Reply.Unsupported;
import lattice.mailbox.message.Reply.WalletReply;
import lattice.mailbox.message.Request.Activate;
import lattice.mailbox.message.Request.Confirm;
import lattice.mailbox.message.Request.GetStatus;
import lattice.mailbox.message.Request.Offer;
import lattice.mailbox.message.Request.Unknown;
import lattice.mailbox.message.Request.WalletRequest;
import lattice.mailbox.message.Request.Write;

/**
 * The message format: {@code type:u8, id:u16, fields}. A reply repeats its request's id. Bytes
 * after the last field are ignored, so that a later version can add fields.
 */
public final class MessageCodec {
  /** The id of the status with which the HSM opens each session, unasked, to save a round trip. */
  public static final int GREETING_ID = 0;

  /** In version 2, the id of a write that wants no answer. */
  public static final int UNANSWERED_ID = 0;

  /** What a write takes of the stream beyond its bytes. */
  public static final int WRITE_OVERHEAD_BYTES = 9;

  private static final int HEADER_BYTES = 3;

  private static final int GET_STATUS = 0x01;
  private static final int OFFER = 0x02;
  private static final int WRITE = 0x03;
  private static final int ACTIVATE = 0x04;
  private static final int CONFIRM = 0x05;
  private static final int WALLET_REQUEST = 0x06;

  private static final int STATUS = 0x81;
  private static final int READY = 0x82;
  private static final int DONE = 0x83;
  private static final int REFUSED = 0x84;
  private static final int WALLET_REPLY = 0x85;
  private static final int UNSUPPORTED = 0xff;

  private MessageCodec() {}

  public static byte[] encode(int id, Message message) {
    var fields = new ByteWriter();
    int type = message instanceof Request r ? write(r, fields) : write((Reply) message, fields);
    return new ByteWriter().u8(type).u16(id).raw(fields.toArray()).toArray();
  }

  /** The id, even of a malformed message; 0 if it is too short to have one. */
  public static int idOf(Bytes message) {
    return message.size() < HEADER_BYTES ? 0 : new ByteReader(message.toArray()).u24() & 0xffff;
  }

  public static Message decode(Bytes message) {
    var in = new ByteReader(message.toArray());
    int type = in.u8();
    in.u16();
    return switch (type) {
      case GET_STATUS -> new GetStatus();
      case OFFER ->
          new Offer(
              Bytes.of(in.sized()),
              in.oneOf(Encoding.values()),
              in.count(),
              in.sha256(),
              in.optional(ByteReader::sha256));
      case WRITE -> new Write(in.count(), Bytes.of(in.rest()));
      case ACTIVATE -> new Activate();
      case CONFIRM -> new Confirm(in.sha256());
      case WALLET_REQUEST -> new WalletRequest(Bytes.of(in.rest()));
      case STATUS -> StatusCodec.read(in);
      case READY -> new Ready(in.count(), in.count());
      case DONE -> new Done();
      case REFUSED -> new Refused(Reason.of(in.u8()), in.text());
      case WALLET_REPLY -> new WalletReply(Bytes.of(in.rest()));
      case UNSUPPORTED -> new Unsupported(in.u8());
      default -> new Unknown(type);
    };
  }

  /** A status as text, in which one process tells it to another. */
  public static String toHex(Status status) {
    return Bytes.of(encode(GREETING_ID, status)).toString();
  }

  public static Status statusFromHex(String hex) {
    return (Status) decode(Bytes.of(HexFormat.of().parseHex(hex)));
  }

  /** Decodes what the HSM received. There a reply is as unknown as any other stray type. */
  public static Request decodeRequest(Bytes message) {
    int type = new ByteReader(message.toArray()).u24() >>> Short.SIZE; // any type needs its id
    return type < STATUS ? (Request) decode(message) : new Unknown(type);
  }

  private static int write(Request request, ByteWriter out) {
    if (request instanceof GetStatus) {
      return GET_STATUS;
    } else if (request instanceof Offer offer) {
      out.sized(offer.envelope().toArray()).u8(offer.encoding().code());
      out.u32(offer.payloadBytes()).sha256(offer.payloadSha256());
      out.optional(offer.base(), (base, to) -> to.sha256(base));
      return OFFER;
    } else if (request instanceof Write write) {
      out.u32(write.offset()).raw(write.bytes().toArray());
      return WRITE;
    } else if (request instanceof Activate) {
      return ACTIVATE;
    } else if (request instanceof Confirm confirm) {
      out.sha256(confirm.image());
      return CONFIRM;
    } else if (request instanceof WalletRequest wallet) {
      out.raw(wallet.sealed().toArray());
      return WALLET_REQUEST;
    }
    return ((Unknown) request).type();
  }

  private static int write(Reply reply, ByteWriter out) {
    if (reply instanceof Status status) {
      StatusCodec.write(status, out);
      return STATUS;
    } else if (reply instanceof Ready ready) {
      out.u32(ready.offset()).u32(ready.creditBytes());
      return READY;
    } else if (reply instanceof Done) {
      return DONE;
    } else if (reply instanceof Refused refused) {
      out.u8(refused.reason().code()).text(refused.detail());
      return REFUSED;
    } else if (reply instanceof WalletReply wallet) {
      out.raw(wallet.sealed().toArray());
      return WALLET_REPLY;
    }
    out.u8(((Unsupported) reply).type());
    return UNSUPPORTED;
  }
}

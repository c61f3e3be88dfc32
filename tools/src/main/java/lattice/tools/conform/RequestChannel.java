package lattice.tools.conform;

import static lattice.tools.conform.RuleViolation.expect;
import static lattice.tools.conform.RuleViolation.expectReply;
import static lattice.tools.conform.Untestable.assume;

import java.time.Duration;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.link.Receiver;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Request;
import lattice.mailbox.message.Request.GetStatus;
import lattice.mailbox.message.Request.Unknown;
import lattice.mailbox.message.Status;

/** Sends requests in one session, well formed or not, and reads their replies. */
final class RequestChannel {
  /** How long the specification lets a reply take, since it may wait for the flash or a person. */
  private static final Duration REPLY_LIMIT = Duration.ofMinutes(5);

  private static final int MAX_ID = 0xffff;
  private static final int MAX_SHOWN_DIGITS = 64;

  /** A reply and its id. */
  record ReceivedReply(int id, Reply reply) {
    @Override
    public String toString() {
      return Descriptions.of(reply) + " with id " + id;
    }
  }

  private final FrameLine frameLine;
  private final RawSession session;
  private boolean mayBeGreeted = true;
  private Duration limit;
  private int lastId;

  RequestChannel(FrameLine frameLine, RawSession session) {
    this.frameLine = frameLine;
    this.session = session;
    this.limit = session.patience();
  }

  RawSession session() {
    return session;
  }

  Status status() {
    return expectReply(ask(new GetStatus()), Status.class);
  }

  Reply ask(Request request) {
    return ask(Descriptions.of(request), request);
  }

  Reply ask(String what, Request request) {
    lastId = lastId % MAX_ID + 1;
    send(what, MessageCodec.encode(lastId, request));
    limit = request instanceof GetStatus || request instanceof Unknown ? limit : REPLY_LIMIT;
    return replyTo(lastId);
  }

  void send(int id, Request request) {
    send(Descriptions.of(request) + " with id " + id, MessageCodec.encode(id, request));
  }

  void send(String what, byte[] message) {
    assume(
        message.length + Receiver.LENGTH_BYTES <= session.limits().bufferBytes(),
        "a request of " + message.length + " bytes does not fit the chip's buffer");
    frameLine.remember(what);
    limit = session.patience();
    session.sendReliably(new ByteWriter().sized(message).toArray());
  }

  /** The next reply, which must have this id. A Status that opens the session is skipped. */
  Reply replyTo(int id) {
    boolean first = mayBeGreeted;
    ReceivedReply received = next();
    if (first && received.id() == MessageCodec.GREETING_ID && received.reply() instanceof Status) {
      received = next();
    }
    expect(received.id() == id, received, "a reply with id " + id);
    return received.reply();
  }

  ReceivedReply next() {
    mayBeGreeted = false;
    Bytes message = session.nextMessage(limit, "a reply");
    String actual = "the message " + Text.shorten(message.toString(), MAX_SHOWN_DIGITS);
    try {
      if (MessageCodec.decode(message) instanceof Reply reply) {
        return new ReceivedReply(MessageCodec.idOf(message), reply);
      }
      throw new RuleViolation(actual, "a reply");
    } catch (MalformedException e) {
      throw new RuleViolation(
          actual + " (" + Descriptions.ofChip(e.getMessage()) + ")", "a well-formed reply");
    }
  }
}

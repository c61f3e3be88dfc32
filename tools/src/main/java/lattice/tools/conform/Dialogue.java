package lattice.tools.conform;

import static lattice.tools.conform.Broken.expect;
import static lattice.tools.conform.Broken.expectReply;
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

/** Requests and replies in one session, whether well formed or not. */
final class Dialogue {
  /** How long the specification lets a reply take, which may need the flash or a person. */
  private static final Duration REPLY_LIMIT = Duration.ofMinutes(5);

  private static final int MAX_ID = 0xffff;
  private static final int MAX_SHOWN_DIGITS = 64;

  /** A reply as it came. */
  record Letter(int id, Reply reply) {
    @Override
    public String toString() {
      return Words.of(reply) + " with id " + id;
    }
  }

  private final FrameLine cable;
  private final Session session;
  private boolean mayBeGreeted = true;
  private Duration limit;
  private int lastId;

  Dialogue(FrameLine cable, Session session) {
    this.cable = cable;
    this.session = session;
    this.limit = session.patience();
  }

  Session session() {
    return session;
  }

  Status status() {
    return expectReply(ask(new GetStatus()), Status.class);
  }

  Reply ask(Request request) {
    return ask(Words.of(request), request);
  }

  Reply ask(String what, Request request) {
    lastId = lastId % MAX_ID + 1;
    send(what, MessageCodec.encode(lastId, request));
    limit = request instanceof GetStatus || request instanceof Unknown ? limit : REPLY_LIMIT;
    return replyTo(lastId);
  }

  void send(int id, Request request) {
    send(Words.of(request) + " with id " + id, MessageCodec.encode(id, request));
  }

  void send(String what, byte[] message) {
    assume(
        message.length + Receiver.LENGTH_BYTES <= session.limits().bufferBytes(),
        "a request of " + message.length + " bytes does not fit the chip's buffer");
    cable.remember(what);
    limit = session.patience();
    session.carry(new ByteWriter().sized(message).toArray());
  }

  /** The next reply, past any Status that opens the session. It must have this id. */
  Reply replyTo(int id) {
    boolean first = mayBeGreeted;
    Letter letter = next();
    if (first && letter.id() == MessageCodec.GREETING_ID && letter.reply() instanceof Status) {
      letter = next();
    }
    expect(letter.id() == id, letter, "a reply with id " + id);
    return letter.reply();
  }

  Letter next() {
    mayBeGreeted = false;
    Bytes message = session.nextMessage(limit, "a reply");
    String came = "the message " + Text.shorten(message.toString(), MAX_SHOWN_DIGITS);
    try {
      if (MessageCodec.decode(message) instanceof Reply reply) {
        return new Letter(MessageCodec.idOf(message), reply);
      }
      throw new Broken(came, "a reply");
    } catch (MalformedException e) {
      throw new Broken(came + " (" + Words.ofChip(e.getMessage()) + ")", "a well-formed reply");
    }
  }
}

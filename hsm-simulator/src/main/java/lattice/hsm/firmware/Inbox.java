package lattice.hsm.firmware;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import lattice.hsm.update.UpdateAgent;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.link.HsmLink;
import lattice.mailbox.link.LinkCounters;
import lattice.mailbox.link.LinkEvent;
import lattice.mailbox.link.LinkEvent.Delivered;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.message.Reply.Refused;
import lattice.mailbox.message.Request;
import lattice.mailbox.message.Request.GetStatus;
import lattice.mailbox.message.Status;

/**
 * The firmware's mailbox, as its interrupt handler would run it. The link stays alive and status
 * requests are answered while the main loop is busy; other requests wait in a bounded queue.
 */
final class Inbox {
  private static final int MAX_QUEUED_BYTES = 2 * UpdateAgent.CREDIT_BYTES;

  /** A request, and the way to answer it. An answer after its session has ended is dropped. */
  record Letter(Request request, int bytes, Consumer<Reply> answer) {}

  private final HsmLink link;
  private final Function<LinkCounters, Status> status;
  private final Deque<Letter> queue = new ArrayDeque<>();
  private int queuedBytes;
  private int session;

  Inbox(HsmLink link, Function<LinkCounters, Status> status) {
    this.link = link;
    this.status = status;
  }

  void receive(byte[] bytes, long nowNanos) {
    for (LinkEvent event : link.receive(bytes, nowNanos)) {
      if (event instanceof Delivered delivered) {
        take(delivered.message());
      } else {
        session++;
        queue.clear();
        queuedBytes = 0;
        answerTo(MessageCodec.GREETING_ID).accept(status()); // dropped if the session has ended
      }
    }
  }

  Optional<Letter> next() {
    Optional<Letter> letter = Optional.ofNullable(queue.poll());
    queuedBytes -= letter.map(Letter::bytes).orElse(0);
    return letter;
  }

  Status status() {
    return status.apply(link.counters());
  }

  private void take(Bytes message) {
    Consumer<Reply> answer = answerTo(MessageCodec.idOf(message));
    try {
      Request request = MessageCodec.decodeRequest(message);
      if (request instanceof GetStatus) {
        answer.accept(status());
      } else if (queuedBytes + message.size() > MAX_QUEUED_BYTES) {
        answer.accept(new Refused(Reason.BUSY, "too many requests are waiting"));
      } else {
        queue.add(new Letter(request, message.size(), answer));
        queuedBytes += message.size();
      }
    } catch (MalformedException e) {
      answer.accept(new Refused(Reason.MALFORMED, e.getMessage()));
    }
  }

  private Consumer<Reply> answerTo(int id) {
    int askedIn = session;
    return reply -> {
      if (session == askedIn) {
        link.send(MessageCodec.encode(id, reply));
      }
    };
  }
}

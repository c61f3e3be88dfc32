package lattice.hsm.firmware;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.link.HsmLink;
import lattice.mailbox.link.LinkCounters;
import lattice.mailbox.link.LinkEvent;
import lattice.mailbox.link.LinkEvent.Delivered;
import lattice.mailbox.link.Receiver;
import lattice.mailbox.link.Terms;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.message.Reply.Refused;
import lattice.mailbox.message.Request;
import lattice.mailbox.message.Request.GetStatus;
import lattice.mailbox.message.Status;
import org.jspecify.annotations.Nullable;

/**
 * The firmware's mailbox, as its interrupt handler would run it. The link stays alive and status
 * requests are answered while the main loop is busy; other requests wait in a bounded queue.
 */
final class Inbox {
  private static final int MAX_QUEUED_BYTES = 64 * 1024;

  /** A request and the callback for its reply. A reply is dropped if its session has ended. */
  record QueuedRequest(Request request, Terms terms, int bytes, Consumer<Reply> answer) {}

  private final HsmLink link;
  private final Function<LinkCounters, Status> status;
  private final Deque<QueuedRequest> queue = new ArrayDeque<>();
  private int queuedBytes;
  private int session;
  private @Nullable Terms terms;

  /**
   * The size of the request that the main loop is serving. It occupies the buffer until it is done.
   */
  private int currentRequestBytes;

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
        currentRequestBytes = 0;
        if (event instanceof LinkEvent.Opened opened) {
          terms = opened.terms();
          if (!opened.quiet()) {
            answerTo(MessageCodec.GREETING_ID).accept(status());
          }
        }
      }
    }
  }

  /** Frees the previous request's space in the buffer, and returns the next request. */
  Optional<QueuedRequest> next() {
    Optional<QueuedRequest> queued = Optional.ofNullable(queue.poll());
    currentRequestBytes = queued.map(QueuedRequest::bytes).orElse(0);
    queuedBytes -= currentRequestBytes;
    return queued;
  }

  /** Returns the bytes to send, which also tell the GCE how much buffer space is free. */
  byte[] transmit(long nowNanos) {
    link.holdOnly(queuedBytes + currentRequestBytes);
    return link.transmit(nowNanos);
  }

  Status status() {
    return status.apply(link.counters());
  }

  private void take(Bytes message) {
    Consumer<Reply> answer = answerTo(MessageCodec.idOf(message));
    try {
      Request request = MessageCodec.decodeRequest(message);
      boolean needsNoReply =
          request instanceof Request.Write
              && MessageCodec.idOf(message) == MessageCodec.UNANSWERED_ID
              && !requireNonNull(terms).isFirstVersion();
      if (request instanceof GetStatus) {
        answer.accept(status());
      } else {
        enqueue(request, message, needsNoReply ? reply -> {} : answer);
      }
    } catch (MalformedException e) {
      // Replies must keep their order, so the refusal is queued as a request that does nothing.
      var refusal = new Refused(Reason.MALFORMED, e.getMessage());
      enqueue(new Request.Unknown(0), message, unsupported -> answer.accept(refusal));
    }
  }

  private void enqueue(Request request, Bytes message, Consumer<Reply> answer) {
    if (queuedBytes + message.size() > MAX_QUEUED_BYTES) {
      answerTo(MessageCodec.idOf(message))
          .accept(new Refused(Reason.BUSY, "too many requests are waiting"));
    } else {
      int bytes = Receiver.LENGTH_BYTES + message.size();
      queue.add(new QueuedRequest(request, requireNonNull(terms), bytes, answer));
      queuedBytes += bytes;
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

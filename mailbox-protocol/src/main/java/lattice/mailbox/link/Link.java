package lattice.mailbox.link;

import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.Frame.Ack;
import lattice.mailbox.frame.Frame.Data;
import lattice.mailbox.frame.FrameCodec;
import lattice.mailbox.frame.FrameSplitter;
import lattice.mailbox.link.LinkEvent.Closed;
import lattice.mailbox.link.LinkEvent.Delivered;
import org.jspecify.annotations.Nullable;

/**
 * One end of the link. The two ends differ only in how a session begins and ends.
 *
 * <p>The owner calls {@link #receive} with what came from the line, {@link #send} with its
 * messages, and then {@link #transmit}; it comes back by {@link #deadlineNanos} at the latest.
 */
public abstract sealed class Link permits GceLink, HsmLink {
  public static final int PROTOCOL_VERSION = 1;
  public static final int MAX_MESSAGE_BYTES = 16 * 1024;

  /** The deadline of something that is not waiting. */
  public static final long NEVER = Long.MAX_VALUE;

  /** One stream in each direction. */
  record Session(int id, Sender sender, Receiver receiver) {}

  private final FrameSplitter splitter = new FrameSplitter();
  private final ByteArrayOutputStream output = new ByteArrayOutputStream();
  private final List<LinkEvent> events = new ArrayList<>();
  private @Nullable Session session;
  private int sent;
  private int received;
  private int damaged;
  private int retransmitted;

  /** Takes bytes from the line, or none, and tells what has happened by now. */
  public List<LinkEvent> receive(byte[] bytes, long nowNanos) {
    for (byte[] piece : splitter.split(bytes)) {
      FrameCodec.decode(piece).ifPresentOrElse(frame -> take(frame, nowNanos), () -> damaged++);
    }
    if (session != null) {
      session.sender().reasonToGiveUp(nowNanos).ifPresent(this::close);
    }
    List<LinkEvent> happened = List.copyOf(events);
    events.clear();
    return happened;
  }

  /** Queues a message. With no session it is dropped, as the end of a session would drop it. */
  public void send(byte[] message) {
    if (message.length > MAX_MESSAGE_BYTES) {
      throw new IllegalArgumentException("a message of " + message.length + " bytes is too long");
    }
    if (session != null && !session.sender().append(new ByteWriter().sized(message).toArray())) {
      close("the other end does not take its messages");
    }
  }

  /** The bytes to put on the line now. */
  public byte[] transmit(long nowNanos) {
    if (session != null) {
      retransmitted += session.sender().transmit(nowNanos, this::emit);
    }
    byte[] bytes = output.toByteArray();
    output.reset();
    return bytes;
  }

  public long deadlineNanos() {
    if (!events.isEmpty()) {
      return 0;
    }
    return session == null ? NEVER : session.sender().deadlineNanos();
  }

  /** Whether the other end has all that was sent. */
  public boolean isDrained() {
    return session == null || session.sender().isDrained();
  }

  public LinkCounters counters() {
    return new LinkCounters(sent, received, damaged, retransmitted);
  }

  /** Takes a frame that is not part of the open session's streams. */
  abstract void takeOther(Frame frame);

  Optional<Session> session() {
    return Optional.ofNullable(session);
  }

  void open(int id, int capabilities) {
    session = new Session(id, new Sender(id), new Receiver());
    events.add(new LinkEvent.Opened(capabilities));
  }

  void close(String reason) {
    session = null;
    events.add(new Closed(reason));
  }

  void emit(Frame frame) {
    sent++;
    output.writeBytes(FrameCodec.encode(frame));
  }

  private void take(Frame frame, long nowNanos) {
    received++;
    if (session != null && frame instanceof Data data && data.session() == session.id()) {
      session.sender().hear(nowNanos);
      take(data, session.receiver());
    } else if (session != null && frame instanceof Ack ack && ack.session() == session.id()) {
      session.sender().take(ack, nowNanos);
    } else {
      takeOther(frame);
    }
  }

  private void take(Data data, Receiver receiver) {
    try {
      emit(receiver.take(data, message -> events.add(new Delivered(message))));
    } catch (MalformedException e) {
      close(e.getMessage());
    }
  }
}

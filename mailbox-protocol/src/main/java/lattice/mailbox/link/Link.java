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
import lattice.mailbox.frame.Limits;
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

  public static final int MAX_MESSAGE_BYTES = 16 * 1024;

  /** The deadline of something that is not waiting. */
  public static final long NEVER = Long.MAX_VALUE;

  /** An ACK is short, so this much parity does for it on any line that carries data at all. */
  private static final int MOST_ACK_PARITY = 4;

  /** One stream in each direction. */
  record Session(int id, Terms terms, Sender sender, Receiver receiver) {}

  private final Limits own;
  private final FrameSplitter splitter;
  private final NoiseEstimate noise = new NoiseEstimate();

  /** They leave with the next transmission, by when the owner may have made room. */
  private final List<Ack> dueAcks = new ArrayList<>();

  private final ByteArrayOutputStream output = new ByteArrayOutputStream();
  private final List<LinkEvent> events = new ArrayList<>();
  private @Nullable Session session;
  private int corrected;
  private int heardParity;
  private int sent;
  private int received;
  private int damaged;
  private int retransmitted;

  Link(Limits own) {
    this.own = own;
    this.splitter = new FrameSplitter(own.frameBytes(), own.corrects());
  }

  /** Takes bytes from the line, or none, and tells what has happened by now. */
  public List<LinkEvent> receive(byte[] bytes, long nowNanos) {
    for (byte[] piece : splitter.split(bytes)) {
      FrameCodec.receive(piece)
          .filter(arrival -> arrival.parity() == 0 || own.corrects())
          .ifPresentOrElse(arrival -> take(arrival, nowNanos), () -> damaged++);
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

  /** Says how much of the buffer the messages take up that the owner has yet to be done with. */
  public void holdOnly(int bytes) {
    if (session != null
        && session.receiver().holdOnly(bytes)
        && dueAcks.isEmpty()
        && !session.terms().isFirstVersion()) {
      dueAcks.add(session.receiver().ack(session.id()));
    }
  }

  /** The bytes to put on the line now. */
  public byte[] transmit(long nowNanos) {
    if (session != null) {
      acknowledge(session);
      retransmitted += session.sender().transmit(nowNanos, this::emit);
    }
    byte[] bytes = output.toByteArray();
    output.reset();
    return bytes;
  }

  public long deadlineNanos() {
    if (!events.isEmpty() || !dueAcks.isEmpty()) {
      return 0;
    }
    return session == null ? NEVER : session.sender().deadlineNanos();
  }

  /** How much of the stream the other end is not known to have. */
  public int unacknowledgedBytes() {
    return session == null ? 0 : session.sender().unacknowledgedBytes();
  }

  public LinkCounters counters() {
    return new LinkCounters(sent, received, damaged, retransmitted);
  }

  /** Takes a frame that is not part of the open session's streams. */
  abstract void takeOther(Frame frame);

  Optional<Session> session() {
    return Optional.ofNullable(session);
  }

  /** Learns how well the other end protects its data, which tells of the line. */
  abstract void hearParity(Sender sender, int parity);

  void open(int id, Terms terms, Limits peer, boolean quiet) {
    session =
        new Session(
            id,
            terms,
            new Sender(id, peer, terms.corrects(), noise),
            new Receiver(own.bufferBytes()));
    dueAcks.clear();
    corrected = 0;
    heardParity = 0;
    events.add(new LinkEvent.Opened(terms, quiet && !terms.isFirstVersion()));
  }

  void tell(LinkEvent event) {
    events.add(event);
  }

  void close(String reason) {
    dueAcks.clear();
    session = null;
    events.add(new Closed(reason));
  }

  void emit(Frame frame) {
    emit(frame, 0);
  }

  private int emit(Frame frame, int parity) {
    byte[] bytes = FrameCodec.encode(frame, parity);
    output.writeBytes(bytes);
    sent++;
    return bytes.length;
  }

  private void acknowledge(Session open) {
    int parity = Math.min(MOST_ACK_PARITY, Math.max(heardParity, open.sender().parity()));
    for (Ack ack : dueAcks) {
      var report = new Frame.Report(open.receiver().roomPast(ack.offset()), corrected);
      emit(
          open.terms().isFirstVersion()
              ? ack
              : new Ack(
                  ack.session(), ack.number(), ack.offset(), ack.earlier(), Optional.of(report)),
          parity);
    }
    dueAcks.clear();
  }

  private void take(FrameCodec.Arrival arrival, long nowNanos) {
    Frame frame = arrival.frame();
    received++;
    if (session != null && frame instanceof Data data && data.session() == session.id()) {
      session.sender().hear(data.bytes().size(), nowNanos);
      corrected += arrival.corrected();
      heardParity = arrival.parity();
      hearParity(session.sender(), heardParity);
      take(data, session.receiver());
    } else if (session != null && frame instanceof Ack ack && ack.session() == session.id()) {
      session.sender().take(ack, nowNanos);
    } else {
      takeOther(frame);
    }
  }

  private void take(Data data, Receiver receiver) {
    try {
      dueAcks.add(receiver.take(data, message -> events.add(new Delivered(message))));
    } catch (MalformedException e) {
      close(e.getMessage());
    }
  }
}

package lattice.mailbox.client;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.link.Link;
import lattice.mailbox.link.LinkEvent;
import lattice.mailbox.link.LinkEvent.Closed;
import lattice.mailbox.link.LinkEvent.Delivered;
import lattice.mailbox.link.LinkEvent.Opened;
import lattice.mailbox.link.Receiver;
import lattice.mailbox.link.Terms;
import lattice.mailbox.message.Capability;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Request;
import lattice.mailbox.message.Request.GetStatus;
import lattice.mailbox.message.Status;
import lattice.mailbox.message.Status.Stage;
import org.jspecify.annotations.Nullable;

/**
 * Requests to the HSM, from any number of threads. It has no thread of its own: whoever waits for a
 * reply runs the link, so an idle mailbox does nothing, and a simulation can own the clock.
 */
public final class Mailbox implements AutoCloseable {
  /** However short the wait, a session's first Status gets this long to cross the line. */
  private static final Duration GREETING_TIME = Duration.ofSeconds(1);

  /** The same for a later one, which may be behind a transfer. */
  private static final Duration STATUS_TIME = Duration.ofSeconds(5);

  /** A RESET that follows a reply at once has come by then. */
  private static final Duration GOODBYE_TIME = Duration.ofMillis(20);

  private static final Duration RESTART_POLL = Duration.ofMillis(100);
  private static final int MAX_SESSIONS_PER_QUERY = 3;
  private static final int MAX_ID = 0xffff;

  /** A request that has been sent. */
  public static final class Pending {
    private volatile @Nullable Reply reply;
    private volatile @Nullable String lostBecause;

    private final long sentNanos;

    private Pending(long sentNanos) {
      this.sentNanos = sentNanos;
    }

    /** Whether {@link Mailbox#await} would return or throw at once. */
    public boolean isSettled() {
      return reply != null || lostBecause != null;
    }
  }

  private final Line line;
  private final Duration patience;
  private final Connection connection;
  private final Map<Integer, Pending> unanswered = new HashMap<>();
  private Pending greeting = new Pending(0);

  /** The greeting, or the last GetStatus. While it is unanswered, all who ask share it. */
  private Pending latestStatus = greeting;

  private int lastId;

  /** Whether an Activate was sent in this session, whose end may then be the start of a boot. */
  private boolean activated;

  /** {@code patience} is how long to wait for an HSM that is not there yet, or not there now. */
  public Mailbox(Line line, Duration patience, RandomGenerator random, Consumer<String> notes) {
    this.line = line;
    this.patience = patience;
    this.connection = new Connection(line, patience, random, notes, this::take);
  }

  public Status status() {
    return status(patience);
  }

  /** The HSM owes its status at once, so the wait covers that as well as the connecting. */
  public Status status(Duration wait) {
    Reply reply = ask(new GetStatus(), wait);
    if (reply instanceof Status status) {
      return status;
    }
    throw Kind.HSM.because("the HSM did not give its status: " + Refusals.of(reply).detail());
  }

  /** Begins a session unless one is open. */
  public void connect(Duration wait) {
    synchronized (line) {
      connection.connect(wait, /* quiet= */ false);
    }
  }

  /** Sends a request that is safe to repeat, connecting as needed, and takes any reply. */
  public Reply ask(Request request) {
    return ask(request, patience);
  }

  /** Sends a request in the present session, at most once, and waits for its reply. */
  public Reply call(Request request) throws SessionLostException {
    return await(send(request));
  }

  public Pending send(Request request) {
    synchronized (line) {
      var pending = new Pending(line.nowNanos());
      lastId = lastId % MAX_ID + 1;
      byte[] message = MessageCodec.encode(lastId, request);
      if (!connection.inSession()) {
        pending.lostBecause = connection.endedBecause();
      } else if (message.length > longestMessage()) {
        pending.reply =
            new Reply.Refused(
                Reply.Reason.SIZE,
                "the request has %d bytes, and its buffer takes %d"
                    .formatted(message.length, longestMessage()));
      } else {
        unanswered.put(lastId, pending);
        activated |= request instanceof Request.Activate;
        connection.send(message);
      }
      return pending;
    }
  }

  /**
   * Sends a write that a version 2 HSM does not answer. Should it fail, so does the next that is.
   */
  public void sendUnanswered(Request.Write write) {
    synchronized (line) {
      connection.send(MessageCodec.encode(MessageCodec.UNANSWERED_ID, write));
    }
  }

  public Reply await(Pending pending) throws SessionLostException {
    synchronized (line) {
      connection.runWhileAlive(pending::isSettled);
    }
    Reply reply = pending.reply;
    if (reply == null) {
      throw new SessionLostException(requireNonNull(pending.lostBecause));
    }
    return reply;
  }

  /** Tells whether the request is settled within this time. */
  public boolean settlesWithin(Pending pending, Duration time) {
    synchronized (line) {
      return runFor(time, pending::isSettled);
    }
  }

  /** Waits until the line wants more of a bulk transfer, and says how many bytes to send. */
  public int awaitBulkRoom() throws SessionLostException {
    synchronized (line) {
      connection.runWhileAlive(() -> !connection.inSession() || connection.bulkRoom() > 0);
      if (!connection.inSession()) {
        throw new SessionLostException(connection.endedBecause());
      }
      return connection.bulkRoom();
    }
  }

  /**
   * Waits for the restart that takes the spare image past this stage, and tells whether it has
   * begun. It asks meanwhile, since a chip may restart without a word; silence counts as a restart.
   */
  public boolean awaitRestart(Stage stage, Duration wait) {
    synchronized (line) {
      long deadline = line.nowNanos() + Math.max(wait.toNanos(), GREETING_TIME.toNanos());
      connection.expectBoot();
      runFor(GOODBYE_TIME, () -> !connection.inSession());
      while (line.nowNanos() < deadline) {
        Pending asked = send(new GetStatus());
        runFor(STATUS_TIME, asked::isSettled);
        if (asked.reply == null
            || (asked.reply instanceof Status status
                && status.spare().filter(spare -> spare.stage() == stage).isEmpty())) {
          return true;
        }
        runFor(RESTART_POLL, () -> !connection.inSession());
      }
      return !connection.inSession();
    }
  }

  /** Lets this time pass on the line's clock, and asks nothing meanwhile. */
  public void pause(Duration time) {
    synchronized (line) {
      runFor(time, () -> false);
    }
  }

  /** How much of what was sent the HSM has yet to acknowledge. */
  public int bytesOnTheWay() {
    synchronized (line) {
      return connection.unacknowledgedBytes();
    }
  }

  /** How long it waits for an HSM that is not there. */
  public Duration patience() {
    return patience;
  }

  /** What the HSM said, in the latest session, that it can do. */
  public boolean can(Capability capability) {
    return capability.isIn(terms().capabilities());
  }

  /** Those of the latest session. */
  public Terms terms() {
    synchronized (line) {
      return connection.terms();
    }
  }

  @Override
  public void close() {
    synchronized (line) {
      connection.close();
    }
  }

  private Reply ask(Request request, Duration wait) {
    synchronized (line) {
      long start = line.nowNanos();
      for (int sessions = 1; ; sessions++) {
        // A status would only hold up the answer to a Confirm, which tells as much.
        boolean begins = connection.connect(wait, request instanceof Request.Confirm);
        try {
          if (request instanceof GetStatus) {
            if (latestStatus.isSettled() && (!begins || greeting.reply == null)) {
              latestStatus = send(request);
            }
            return awaitStatus(latestStatus, start, wait);
          }
          Pending pending = send(request);
          if (!greeting.isSettled()) {
            awaitStatus(greeting, line.nowNanos(), wait);
          }
          return await(pending);
        } catch (SessionLostException e) {
          if (sessions == MAX_SESSIONS_PER_QUERY) {
            throw Kind.HSM.because("cannot get the HSM's status", e);
          }
        }
      }
    }
  }

  private Reply awaitStatus(Pending status, long startNanos, Duration wait)
      throws SessionLostException {
    Duration least = status.equals(greeting) ? GREETING_TIME : STATUS_TIME;
    long deadline = Math.max(startNanos + wait.toNanos(), status.sentNanos + least.toNanos());
    if (!connection.runUntil(status::isSettled, deadline)) {
      throw connection.giveUpOnStatus(status.sentNanos, wait);
    }
    return await(status);
  }

  private boolean runFor(Duration time, BooleanSupplier done) {
    return connection.runUntil(done, line.nowNanos() + time.toNanos());
  }

  private int longestMessage() {
    return Math.min(Link.MAX_MESSAGE_BYTES, terms().limits().bufferBytes() - Receiver.LENGTH_BYTES);
  }

  private void take(LinkEvent event) {
    if (event instanceof Opened opened) {
      greeting = new Pending(line.nowNanos());
      latestStatus = greeting;
      if (opened.quiet()) {
        greeting.lostBecause = "none was asked for";
      } else {
        unanswered.put(MessageCodec.GREETING_ID, greeting);
      }
    } else if (event instanceof Closed closed) {
      unanswered.values().forEach(pending -> pending.lostBecause = closed.reason());
      unanswered.clear();
      if (activated) {
        activated = false;
        connection.expectBoot();
      }
    } else if (event instanceof Delivered delivered
        && MessageCodec.decode(delivered.message()) instanceof Reply reply) {
      Pending pending = unanswered.remove(MessageCodec.idOf(delivered.message()));
      if (pending != null) {
        pending.reply = reply;
      }
    }
  }
}

package lattice.mailbox.client;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.link.GceLink;
import lattice.mailbox.link.Link;
import lattice.mailbox.link.LinkEvent;
import lattice.mailbox.link.LinkEvent.Closed;
import lattice.mailbox.link.LinkEvent.Delivered;
import lattice.mailbox.link.LinkEvent.Opened;
import lattice.mailbox.message.Capability;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Request;
import lattice.mailbox.message.Request.GetStatus;
import lattice.mailbox.message.Status;
import org.jspecify.annotations.Nullable;

/**
 * Requests to the HSM, from any number of threads. It has no thread of its own: whoever waits for a
 * reply runs the link, so an idle mailbox does nothing, and a simulation can own the clock.
 */
public final class Mailbox implements AutoCloseable {
  /** How long a reply may take while the HSM shows life, as it does through a slow erase. */
  private static final Duration REPLY_LIMIT = Duration.ofMinutes(5);

  private static final Duration RECHECK = Duration.ofMillis(100);
  private static final Duration QUIET_WAIT = Duration.ofMillis(700);
  private static final int MAX_SESSIONS_PER_QUERY = 3;
  private static final int MAX_ID = 0xffff;

  /** A request that has been sent. */
  public static final class Pending {
    private volatile @Nullable Reply reply;
    private volatile @Nullable String lostBecause;

    private Pending() {}

    /** Whether {@link Mailbox#await} would return or throw at once. */
    public boolean isSettled() {
      return reply != null || lostBecause != null;
    }
  }

  private final Line line;
  private final Duration patience;
  private final RandomGenerator random;
  private final Consumer<String> notes;
  private final Map<Integer, Pending> unanswered = new HashMap<>();
  private @Nullable GceLink link;
  private volatile Pending greeting = new Pending();
  private boolean inSession;
  private int capabilities;
  private int lastId;
  private String trouble = "";

  /** {@code patience} is how long to wait for an HSM that is not there yet, or not there now. */
  public Mailbox(Line line, Duration patience, RandomGenerator random, Consumer<String> notes) {
    this.line = line;
    this.patience = patience;
    this.random = random;
    this.notes = notes;
  }

  public Status status() {
    return status(patience);
  }

  public Status status(Duration wait) {
    return query(new GetStatus(), wait);
  }

  /** Sends a request that is safe to repeat and is answered with a status, connecting as needed. */
  public Status query(Request request) {
    return query(request, patience);
  }

  /** Sends a request in the present session, at most once, and waits for its reply. */
  public Reply call(Request request) throws SessionLostException {
    return await(send(request));
  }

  public Pending send(Request request) {
    synchronized (line) {
      var pending = new Pending();
      if (link == null || !inSession) {
        pending.lostBecause = trouble;
        return pending;
      }
      lastId = lastId % MAX_ID + 1;
      unanswered.put(lastId, pending);
      link.send(MessageCodec.encode(lastId, request));
      exchange();
      return pending;
    }
  }

  public Reply await(Pending pending) throws SessionLostException {
    runUntil(pending::isSettled);
    Reply reply = pending.reply;
    if (reply == null) {
      throw new SessionLostException(requireNonNull(pending.lostBecause));
    }
    return reply;
  }

  /** Waits until the line wants more of a bulk transfer, and says how many bytes to send. */
  public int awaitBulkRoom() throws SessionLostException {
    synchronized (line) {
      runUntil(() -> link == null || !inSession || link.bulkRoom() > 0);
      if (link == null || !inSession) {
        throw new SessionLostException(trouble);
      }
      return link.bulkRoom();
    }
  }

  /** What the HSM said, in the latest session, that it can do. */
  public boolean can(Capability capability) {
    synchronized (line) {
      return capability.isIn(capabilities);
    }
  }

  @Override
  public void close() {
    synchronized (line) {
      endSession("the mailbox was closed");
      line.close();
    }
  }

  private Status query(Request request, Duration wait) {
    for (int sessions = 1; ; sessions++) {
      boolean greeted = connect(wait) && request instanceof GetStatus;
      try {
        Reply reply = await(greeted ? greeting : send(request));
        if (reply instanceof Status status) {
          return status;
        }
        throw Kind.HSM.because("the HSM gave " + reply + " where its status was due");
      } catch (SessionLostException e) {
        if (sessions == MAX_SESSIONS_PER_QUERY) {
          throw Kind.HSM.because("cannot get the HSM's status", e);
        }
      }
    }
  }

  /** Begins a session unless one is open, and tells whether it did. */
  public boolean connect(Duration wait) {
    synchronized (line) {
      long start = line.nowNanos();
      boolean told = wait.compareTo(patience) < 0;
      exchange();
      boolean begins = !inSession;
      while (!inSession) {
        greet();
        long waited = line.nowNanos() - start;
        if (!inSession && waited >= Math.max(wait.toNanos(), QUIET_WAIT.toNanos())) {
          var failure = new UnreachableException(line.toString(), trouble, wait);
          close();
          throw failure;
        }
        if (!inSession && !told && waited >= QUIET_WAIT.toNanos()) {
          told = true;
          notes.accept(new UnreachableException(line.toString(), trouble, wait).waitingNote(wait));
        }
      }
      return begins;
    }
  }

  /** One round of opening the port and saying hello. */
  private void greet() {
    if (link == null) {
      try {
        line.open();
        link = new GceLink(random.nextInt());
        exchange();
      } catch (IOException e) {
        trouble = Failure.describe(e);
      }
    }
    if (!inSession) {
      step();
    }
    if (link != null && link.heardItself()) {
      close();
      throw Kind.HSM.because(line + " echoes what is sent; is a loopback plug in the port?");
    } else if (link != null && !inSession) {
      boolean noisy = link.counters().damaged() > 0;
      trouble = noisy ? "only noise comes (is the baud rate right?)" : "nothing answers";
    }
  }

  private void runUntil(BooleanSupplier done) {
    synchronized (line) {
      long deadline = line.nowNanos() + REPLY_LIMIT.toNanos();
      while (!done.getAsBoolean()) {
        if (line.nowNanos() >= deadline) {
          close();
          throw Kind.HSM.because(
              "the HSM shows life but gave no reply in " + Durations.format(REPLY_LIMIT));
        }
        if (link != null) {
          link.keepAlive();
        }
        step();
      }
    }
  }

  private void step() {
    long due = link == null ? Link.NEVER : link.deadlineNanos();
    line.await(Math.min(due, line.nowNanos() + RECHECK.toNanos()));
    exchange();
  }

  /** Moves bytes both ways between the line and the link, without waiting. */
  private void exchange() {
    GceLink current = link;
    if (current == null) {
      return;
    }
    try {
      current.receive(line.read(), line.nowNanos()).forEach(this::take);
      line.write(current.transmit(line.nowNanos()));
    } catch (IOException | MalformedException e) {
      endSession(Failure.describe(e));
    }
  }

  private void take(LinkEvent event) {
    if (event instanceof Opened opened) {
      inSession = true;
      capabilities = opened.capabilities();
      greeting = new Pending();
      unanswered.put(MessageCodec.GREETING_ID, greeting);
    } else if (event instanceof Closed closed) {
      endSession(closed.reason());
    } else if (event instanceof Delivered delivered
        && MessageCodec.decode(delivered.message()) instanceof Reply reply) {
      Pending pending = unanswered.remove(MessageCodec.idOf(delivered.message()));
      if (pending != null) {
        pending.reply = reply;
      }
    }
  }

  private void endSession(String reason) {
    link = null;
    inSession = false;
    trouble = reason;
    unanswered.values().forEach(pending -> pending.lostBecause = reason);
    unanswered.clear();
  }
}

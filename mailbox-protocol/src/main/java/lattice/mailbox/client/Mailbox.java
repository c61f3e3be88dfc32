package lattice.mailbox.client;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import lattice.mailbox.bytes.MalformedException;
import lattice.mailbox.frame.Limits;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.link.GceLink;
import lattice.mailbox.link.Link;
import lattice.mailbox.link.LinkCounters;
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
  /** How long a reply may take while the HSM shows life, as it does through a slow erase. */
  private static final Duration REPLY_LIMIT = Duration.ofMinutes(5);

  /** However short the wait, a session's first Status gets this long to cross the line. */
  private static final Duration GREETING_TIME = Duration.ofSeconds(1);

  /** The same for a later one, which may be behind a transfer. */
  private static final Duration STATUS_TIME = Duration.ofSeconds(5);

  /** A RESET that follows a reply at once has come by then. */
  private static final Duration GOODBYE_TIME = Duration.ofMillis(20);

  private static final Duration RECHECK = Duration.ofMillis(100);
  private static final Duration QUIET_WAIT = Duration.ofMillis(700);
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
  private final RandomGenerator random;
  private final Consumer<String> notes;
  private final Map<Integer, Pending> unanswered = new HashMap<>();
  private @Nullable GceLink link;
  private Diagnosis diagnosis = new Diagnosis(0, new LinkCounters(0, 0, 0, 0));
  private Pending greeting = new Pending(0);

  /** The greeting, or the last GetStatus. While it is unanswered, all who ask share it. */
  private Pending latestStatus = greeting;

  private boolean inSession;
  private boolean toldOfDamage;
  private long linkMadeNanos;
  private int waitingThreads;
  private Terms terms = new Terms(Terms.FIRST_VERSION, 0, Limits.ROOMY);
  private Optional<String> incompatibility = Optional.empty();

  /** Until then the HSM may be in a trial boot, by its own word. */
  private long bootsUntilNanos;

  private int lastId;
  private String endedBecause = "";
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

  /** The HSM owes its status at once, so the wait covers that as well as the connecting. */
  public Status status(Duration wait) {
    return asStatus(ask(new GetStatus(), wait));
  }

  /** Sends a request that is safe to repeat and is answered with a status, connecting as needed. */
  public Status query(Request request) {
    return asStatus(ask(request));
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
      if (link == null || !inSession) {
        pending.lostBecause = endedBecause;
      } else if (message.length > longestMessage()) {
        pending.reply =
            new Reply.Refused(
                Reply.Reason.SIZE,
                "the request has %d bytes, and its buffer takes %d"
                    .formatted(message.length, longestMessage()));
      } else {
        unanswered.put(lastId, pending);
        link.send(message);
        exchange();
      }
      return pending;
    }
  }

  /**
   * Sends a write that a version 2 HSM does not answer. Should it fail, so does the next that is.
   */
  public void sendUnanswered(Request.Write write) {
    synchronized (line) {
      if (link != null && inSession) {
        link.send(MessageCodec.encode(MessageCodec.UNANSWERED_ID, write));
        exchange();
      }
    }
  }

  public Reply await(Pending pending) throws SessionLostException {
    runWhileAlive(pending::isSettled);
    Reply reply = pending.reply;
    if (reply == null) {
      throw new SessionLostException(requireNonNull(pending.lostBecause));
    }
    return reply;
  }

  /** Tells whether the request is settled within this time. */
  public boolean settlesWithin(Pending pending, Duration time) {
    synchronized (line) {
      return runUntil(pending::isSettled, line.nowNanos() + time.toNanos());
    }
  }

  /** Waits until the line wants more of a bulk transfer, and says how many bytes to send. */
  public int awaitBulkRoom() throws SessionLostException {
    synchronized (line) {
      runWhileAlive(() -> link == null || !inSession || link.bulkRoom() > 0);
      if (link == null || !inSession) {
        throw new SessionLostException(endedBecause);
      }
      return link.bulkRoom();
    }
  }

  /**
   * Waits for the restart that takes the spare image past this stage, and tells whether it has
   * begun. It asks meanwhile, since a chip may restart without a word; silence counts as a restart.
   */
  public boolean awaitRestart(Stage stage, Duration wait) {
    synchronized (line) {
      long deadline = line.nowNanos() + Math.max(wait.toNanos(), GREETING_TIME.toNanos());
      bootsUntilNanos =
          line.nowNanos() + Duration.ofSeconds(terms.limits().bootSeconds()).toNanos();
      runUntil(() -> !inSession, line.nowNanos() + GOODBYE_TIME.toNanos());
      while (line.nowNanos() < deadline) {
        Pending asked = send(new GetStatus());
        runUntil(asked::isSettled, line.nowNanos() + STATUS_TIME.toNanos());
        if (asked.reply == null
            || (asked.reply instanceof Status status
                && status.spare().filter(spare -> spare.stage() == stage).isEmpty())) {
          return true;
        }
        runUntil(() -> !inSession, line.nowNanos() + RECHECK.toNanos());
      }
      return !inSession;
    }
  }

  /** How much of what was sent the HSM has yet to acknowledge. */
  public int bytesOnTheWay() {
    synchronized (line) {
      return link == null ? 0 : link.unacknowledgedBytes();
    }
  }

  /** How long it waits for an HSM that is not there. */
  public Duration patience() {
    return patience;
  }

  /** What the HSM said, in the latest session, that it can do. */
  public boolean can(Capability capability) {
    synchronized (line) {
      return capability.isIn(terms.capabilities());
    }
  }

  /** Those of the latest session. */
  public Terms terms() {
    synchronized (line) {
      return terms;
    }
  }

  @Override
  public void close() {
    synchronized (line) {
      endSession("the mailbox was closed");
      link = null;
      line.close();
    }
  }

  private Reply ask(Request request, Duration wait) {
    synchronized (line) {
      long start = line.nowNanos();
      for (int sessions = 1; ; sessions++) {
        // A status would only hold up the answer to a Confirm, which tells as much.
        boolean begins = connect(wait, request instanceof Request.Confirm);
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
    if (!runUntil(status::isSettled, deadline)) {
      trouble = diagnosis.ofNoStatus(status.sentNanos);
      throw giveUp(wait, wait.compareTo(patience) >= 0);
    }
    return await(status);
  }

  private static Status asStatus(Reply reply) {
    if (reply instanceof Status status) {
      return status;
    }
    throw Kind.HSM.because("the HSM did not give its status: " + Refusals.of(reply).detail());
  }

  /** Begins a session unless one is open, and tells whether it did. */
  public boolean connect(Duration wait) {
    return connect(wait, false);
  }

  private int longestMessage() {
    return Math.min(Link.MAX_MESSAGE_BYTES, terms.limits().bufferBytes() - Receiver.LENGTH_BYTES);
  }

  private boolean connect(Duration wait, boolean quiet) {
    synchronized (line) {
      long start = line.nowNanos();
      boolean told = wait.compareTo(patience) < 0;
      exchange();
      boolean begins = !inSession;
      while (!inSession) {
        greet(quiet);
        long waited = line.nowNanos() - start;
        boolean mayBoot = line.nowNanos() < bootsUntilNanos && wait.compareTo(patience) >= 0;
        if (!inSession && !mayBoot && waited >= Math.max(wait.toNanos(), QUIET_WAIT.toNanos())) {
          throw giveUp(
              wait, Math.max(waited, line.nowNanos() - linkMadeNanos) >= patience.toNanos());
        }
        if (!inSession && !told && !mayBoot && waited >= QUIET_WAIT.toNanos()) {
          told = true;
          notes.accept(new UnreachableException(line.toString(), trouble, wait).waitingNote(wait));
        }
      }
      return begins;
    }
  }

  /**
   * Opening a port again resets some boards, so it is closed only after a full wait, and never
   * under another thread.
   */
  private UnreachableException giveUp(Duration wait, boolean waitedInFull) {
    var failure = new UnreachableException(line.toString(), trouble, wait);
    if (waitedInFull && waitingThreads == 0) {
      close();
    }
    return failure;
  }

  /** One round of opening the port and saying hello. */
  private void greet(boolean quiet) {
    try {
      if (link == null) {
        line.open();
        link = new GceLink();
      }
      if (!link.isActive()) {
        link.sayHello(random.nextInt(), quiet);
        linkMadeNanos = line.nowNanos();
        diagnosis = new Diagnosis(linkMadeNanos, link.counters());
        exchange();
      }
    } catch (IOException e) {
      trouble = Diagnosis.ofOpening(e);
    }
    if (link != null && !inSession) {
      step(Link.NEVER);
    }
    if (incompatibility.isPresent()) {
      String reason = incompatibility.get();
      incompatibility = Optional.empty();
      close();
      throw Kind.HSM.because("cannot work with the HSM at " + line + ": it " + reason);
    } else if (link == null) {
      step(Link.NEVER); // a pause, also for a port that closes as soon as it opens
    } else if (link.heardItself()) {
      close();
      throw Kind.HSM.because(
          line
              + " echoes what is sent; is a loopback plug in the port, or is the line half duplex?");
    } else if (!inSession) {
      trouble = diagnosis.ofNoSession();
    }
  }

  private void runWhileAlive(BooleanSupplier done) {
    synchronized (line) {
      if (!runUntil(done, line.nowNanos() + REPLY_LIMIT.toNanos())) {
        String reason =
            explain("the HSM shows life but gave no reply in " + Durations.format(REPLY_LIMIT));
        close();
        throw Kind.HSM.because(reason);
      }
    }
  }

  /** Runs the link, and tells whether that was done by the deadline. */
  private boolean runUntil(BooleanSupplier done, long deadlineNanos) {
    while (!done.getAsBoolean()) {
      if (line.nowNanos() >= deadlineNanos) {
        return false;
      }
      if (link != null) {
        link.keepAlive();
      }
      step(deadlineNanos);
      if (inSession && !toldOfDamage && diagnosis.isDamaging(line.nowNanos())) {
        toldOfDamage = true;
        notes.accept(Diagnosis.DAMAGE);
      }
    }
    return true;
  }

  private void step(long deadlineNanos) {
    long due = Math.min(deadlineNanos, link == null ? Link.NEVER : link.deadlineNanos());
    waitingThreads++;
    try {
      line.await(Math.min(due, line.nowNanos() + RECHECK.toNanos()));
    } finally {
      waitingThreads--;
    }
    exchange();
  }

  /** Moves bytes both ways between the line and the link, without waiting. */
  private void exchange() {
    GceLink current = link;
    if (current == null) {
      return;
    }
    try {
      byte[] bytes = line.read();
      long now = line.nowNanos();
      List<LinkEvent> events = current.receive(bytes, now);
      diagnosis.observe(bytes.length, current.counters(), now);
      events.forEach(event -> take(event, now));
      line.write(current.transmit(line.nowNanos()));
    } catch (MalformedException e) {
      endSession(Failure.describe(e));
      link = null;
    } catch (IOException e) {
      endSession(Failure.describe(e));
      link = null;
      trouble = Diagnosis.ofHangUp(endedBecause);
    }
  }

  private void take(LinkEvent event, long nowNanos) {
    if (event instanceof Opened opened) {
      inSession = true;
      terms = opened.terms();
      diagnosis.gotThrough(nowNanos);
      greeting = new Pending(nowNanos);
      latestStatus = greeting;
      if (opened.quiet()) {
        greeting.lostBecause = "none was asked for";
      } else {
        unanswered.put(MessageCodec.GREETING_ID, greeting);
      }
    } else if (event instanceof LinkEvent.Incompatible incompatible) {
      incompatibility = Optional.of(incompatible.reason());
    } else if (event instanceof Closed closed) {
      endSession(explain(closed.reason()));
    } else if (event instanceof Delivered delivered
        && MessageCodec.decode(delivered.message()) instanceof Reply reply) {
      diagnosis.gotThrough(nowNanos);
      Pending pending = unanswered.remove(MessageCodec.idOf(delivered.message()));
      if (pending != null) {
        pending.reply = reply;
      }
    }
  }

  private String explain(String reason) {
    return diagnosis.isDamaging(line.nowNanos()) ? reason + ", as " + Diagnosis.DAMAGE : reason;
  }

  private void endSession(String reason) {
    inSession = false;
    endedBecause = reason;
    trouble = reason;
    unanswered.values().forEach(pending -> pending.lostBecause = reason);
    unanswered.clear();
  }
}

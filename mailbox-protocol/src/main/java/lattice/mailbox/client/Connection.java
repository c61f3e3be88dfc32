package lattice.mailbox.client;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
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
import lattice.mailbox.link.LinkEvent.Incompatible;
import lattice.mailbox.link.LinkEvent.Opened;
import lattice.mailbox.link.Terms;
import org.jspecify.annotations.Nullable;

/**
 * Gets a session with the HSM and runs its link: opens the port, says hello, and names the trouble
 * when it gives up. Callers hold the line's monitor.
 */
final class Connection {
  /** How long a reply may take while the HSM shows life, as it does through a slow erase. */
  private static final Duration REPLY_LIMIT = Duration.ofMinutes(5);

  private static final Duration RECHECK = Duration.ofMillis(100);
  private static final Duration QUIET_WAIT = Duration.ofMillis(700);

  private final Line line;
  private final Duration patience;
  private final RandomGenerator random;
  private final Consumer<String> notes;
  private final Consumer<LinkEvent> listener;
  private @Nullable GceLink link;
  private Diagnosis diagnosis = new Diagnosis(0, new LinkCounters(0, 0, 0, 0));
  private boolean inSession;
  private boolean toldOfDamage;
  private long linkMadeNanos;
  private int waitingThreads;
  private Terms terms = new Terms(Terms.FIRST_VERSION, 0, Limits.ROOMY);
  private Optional<String> incompatibility = Optional.empty();

  /** Until then the HSM may be in a trial boot, by its own word. */
  private long bootsUntilNanos;

  private String endedBecause = "";
  private String trouble = "";

  /** The listener hears of each session's opening, its messages, and its end for any cause. */
  Connection(
      Line line,
      Duration patience,
      RandomGenerator random,
      Consumer<String> notes,
      Consumer<LinkEvent> listener) {
    this.line = line;
    this.patience = patience;
    this.random = random;
    this.notes = notes;
    this.listener = listener;
  }

  /** Begins a session unless one is open, and tells whether it did. */
  boolean connect(Duration wait, boolean quiet) {
    long start = line.nowNanos();
    boolean told = wait.compareTo(patience) < 0;
    exchange();
    boolean begins = !inSession;
    while (!inSession) {
      greet(quiet);
      long waited = line.nowNanos() - start;
      boolean mayBoot = line.nowNanos() < bootsUntilNanos && wait.compareTo(patience) >= 0;
      if (!inSession && !mayBoot && waited >= Math.max(wait.toNanos(), QUIET_WAIT.toNanos())) {
        throw giveUp(wait, Math.max(waited, line.nowNanos() - linkMadeNanos) >= patience.toNanos());
      }
      if (!inSession && !told && !mayBoot && waited >= QUIET_WAIT.toNanos()) {
        told = true;
        notes.accept(new UnreachableException(line.toString(), trouble, wait).waitingNote(wait));
      }
    }
    return begins;
  }

  boolean inSession() {
    return inSession;
  }

  /** Why the latest session ended. */
  String endedBecause() {
    return endedBecause;
  }

  Terms terms() {
    return terms;
  }

  /** With no session the message is dropped, as the end of a session would drop it. */
  void send(byte[] message) {
    if (link != null && inSession) {
      link.send(message);
      exchange();
    }
  }

  int bulkRoom() {
    return link == null ? 0 : link.bulkRoom();
  }

  int unacknowledgedBytes() {
    return link == null ? 0 : link.unacknowledgedBytes();
  }

  /** From now, a full wait for a session lasts as long as the HSM says that a trial boot may. */
  void expectBoot() {
    bootsUntilNanos = line.nowNanos() + Duration.ofSeconds(terms.limits().bootSeconds()).toNanos();
  }

  /** Runs the link with no deadline but that for an HSM that lives and never answers. */
  void runWhileAlive(BooleanSupplier done) {
    if (!runUntil(done, line.nowNanos() + REPLY_LIMIT.toNanos())) {
      String reason =
          explain("the HSM shows life but gave no reply in " + Durations.format(REPLY_LIMIT));
      close();
      throw Kind.HSM.because(reason);
    }
  }

  /** Runs the link, and tells whether that was done by the deadline. */
  boolean runUntil(BooleanSupplier done, long deadlineNanos) {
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

  /** Gives up a session in which the status that was asked for at this time has not come. */
  UnreachableException giveUpOnStatus(long askedNanos, Duration wait) {
    trouble = diagnosis.ofNoStatus(askedNanos);
    return giveUp(wait, wait.compareTo(patience) >= 0);
  }

  void close() {
    endSession("the mailbox was closed");
    link = null;
    line.close();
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
    if (event instanceof Incompatible incompatible) {
      incompatibility = Optional.of(incompatible.reason());
    } else if (event instanceof Closed closed) {
      endSession(explain(closed.reason()));
    } else {
      if (event instanceof Opened opened) {
        inSession = true;
        terms = opened.terms();
      }
      listener.accept(event);
      diagnosis.gotThrough(nowNanos);
    }
  }

  private String explain(String reason) {
    return diagnosis.isDamaging(line.nowNanos()) ? reason + ", as " + Diagnosis.DAMAGE : reason;
  }

  private void endSession(String reason) {
    inSession = false;
    endedBecause = reason;
    trouble = reason;
    listener.accept(new Closed(reason));
  }
}

package lattice.gce.hsm.smp;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.client.Line;
import lattice.mailbox.client.UnreachableException;
import lattice.mailbox.host.Failure;
import lattice.mailbox.smp.SmpCommand;
import lattice.mailbox.smp.SmpFraming;
import lattice.mailbox.smp.SmpPacket;
import lattice.mailbox.transport.PortException;

/**
 * Requests to the chip. SMP has no acknowledgements and no sessions: a request that is lost, or
 * that the chip has no buffer for, simply gets no reply. Callers hold the line's monitor.
 */
final class SmpClient {
  private static final int MAX_REPLY_BYTES = 16 * 1024;
  private static final int MAX_UNREAD_REPLIES = 64;
  private static final Duration FIRST_RETRY = Duration.ofMillis(400);
  private static final Duration LONGEST_RETRY = Duration.ofSeconds(1);
  private static final Duration ONLY_REPLY_LIMIT = Duration.ofSeconds(1);
  private static final Duration FLASH_WORK_LIMIT = Duration.ofMinutes(1);
  private static final Duration REOPEN_PAUSE = Duration.ofMillis(100);
  private static final String SILENCE =
      "nothing answers; check --mailbox and its baud rate, the wiring, and that the firmware has SMP on this UART";
  private static final String NO_SMP =
      "bytes come, but no SMP reply; check the baud rate and --protocol, and that no other program is on the port";

  private final Line line;
  private final Duration patience;
  private final Consumer<String> notes;
  private final SmpFraming framing = new SmpFraming(MAX_REPLY_BYTES);
  private final Deque<SmpPacket> unread = new ArrayDeque<>();
  private int sequence;
  private boolean isOpen;
  private String trouble = SILENCE;

  /** Sequence numbers start by chance, since replies to an earlier process may still come. */
  SmpClient(Line line, Duration patience, RandomGenerator random, Consumer<String> notes) {
    this.line = line;
    this.patience = patience;
    this.notes = notes;
    this.sequence = random.nextInt();
  }

  /** How long it waits for a chip that is not there. */
  Duration patience() {
    return patience;
  }

  long nowNanos() {
    return line.nowNanos();
  }

  ObjectNode read(SmpCommand command) {
    return ask(SmpPacket.READ, command, Json.object(), patience);
  }

  ObjectNode write(SmpCommand command, ObjectNode body) {
    return ask(SmpPacket.WRITE, command, body, patience.plus(FLASH_WORK_LIMIT));
  }

  /** For a request that could do harm if it were repeated. A late reply is dropped. */
  Optional<ObjectNode> writeOnce(SmpCommand command, ObjectNode body) {
    SmpPacket request = send(SmpPacket.WRITE, command, body);
    return awaitReply(List.of(request), nowNanos() + ONLY_REPLY_LIMIT.toNanos())
        .map(SmpPacket::body);
  }

  /** Repeats a request until any of its copies is answered. The reply may be an error. */
  ObjectNode ask(int op, SmpCommand command, ObjectNode body, Duration wait) {
    long giveUpNanos = nowNanos() + Math.max(wait.toNanos(), 2 * FIRST_RETRY.toNanos());
    List<SmpPacket> copies = new ArrayList<>();
    for (long retryNanos = FIRST_RETRY.toNanos();
        nowNanos() < giveUpNanos;
        retryNanos = Math.min(2 * retryNanos, LONGEST_RETRY.toNanos())) {
      if (copies.size() == 2 && wait.equals(patience)) {
        notes.accept(unreachable(wait).waitingNote(wait));
      }
      copies.add(send(op, command, body));
      Optional<SmpPacket> reply =
          awaitReply(copies, Math.min(giveUpNanos, nowNanos() + retryNanos));
      if (reply.isPresent()) {
        return reply.get().body();
      }
    }
    throw unreachable(wait);
  }

  /** Sends a request once. If the port is away, that is one more way of losing it. */
  SmpPacket send(int op, SmpCommand command, ObjectNode body) {
    var request = SmpPacket.request(op, command, ++sequence, body);
    if (open()) {
      line.write(SmpFraming.toLines(request));
    }
    return request;
  }

  /** The next reply to one of these requests, if it comes in time. Any other packet is dropped. */
  Optional<SmpPacket> awaitReply(Collection<SmpPacket> requests, long deadlineNanos) {
    while (true) {
      takeInput();
      for (SmpPacket next = unread.poll(); next != null; next = unread.poll()) {
        if (requests.stream().anyMatch(next::answers)) {
          trouble = SILENCE;
          return Optional.of(next);
        }
      }
      if (nowNanos() >= deadlineNanos) {
        return Optional.empty();
      }
      line.await(
          isOpen ? deadlineNanos : Math.min(deadlineNanos, nowNanos() + REOPEN_PAUSE.toNanos()));
    }
  }

  /** Sends nothing for this long. */
  void pause(Duration time) {
    awaitReply(List.of(), nowNanos() + time.toNanos());
    trouble = isOpen ? SILENCE : trouble;
  }

  UnreachableException unreachable(Duration wait) {
    return new UnreachableException(line.toString(), trouble, wait);
  }

  private boolean open() {
    try {
      if (!isOpen) {
        line.open();
        isOpen = true;
        trouble = SILENCE;
      }
    } catch (IOException e) {
      trouble =
          Failure.describe(e)
              + "; "
              + (e instanceof PortException port
                  ? port.advice()
                  : "check --mailbox, and the cable");
    }
    return isOpen;
  }

  /** A USB port goes away at each reset of its chip. */
  private void takeInput() {
    try {
      byte[] bytes = isOpen ? line.read() : new byte[0];
      trouble = bytes.length > 0 ? NO_SMP : trouble;
      framing.read(bytes).stream().limit(MAX_UNREAD_REPLIES).forEach(unread::add);
    } catch (IOException e) {
      trouble = Failure.describe(e) + "; check whether another program is connected to it";
      isOpen = false;
    }
  }
}

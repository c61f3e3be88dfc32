package lattice.gce.service;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.cli.MailboxOptions;
import lattice.mailbox.client.Mailbox;
import lattice.mailbox.client.UnreachableException;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.CommandSocket;
import lattice.mailbox.host.CommandSocket.Answer;
import lattice.mailbox.host.Durations;
import lattice.mailbox.host.Failure.Kind;
import lattice.mailbox.host.FolderLock;
import lattice.mailbox.host.Home;
import lattice.mailbox.message.MessageCodec;
import lattice.mailbox.message.Status;
import lattice.mailbox.transport.MailboxAddress;

/**
 * A serial port has one owner, so whichever process holds it carries the others' status queries. An
 * instance is the holder's side, and {@link #status} the asker's.
 */
public record PortSharing(Mailbox mailbox, MailboxOptions options)
    implements CommandSocket.Handler {
  private static final String REQUEST = "hsm-status";
  private static final Duration ONE_TRY = Duration.ofSeconds(1);

  /** Asks over the mailbox: through the port's holder if there is one, else directly. */
  public static Status status(MailboxOptions options, Duration wait, Consumer<String> notes) {
    long deadline = Clock.nowNanos() + wait.toNanos();
    boolean told = false;
    try (Mailbox direct = options.open(note -> {})) {
      while (true) {
        // Short tries, since another process may take the port, or leave it, at any moment.
        long left = Math.max(0, deadline - Clock.nowNanos());
        Duration oneTry = Duration.ofNanos(Math.min(left, ONE_TRY.toNanos()));
        try {
          return throughHolder(options, oneTry, direct).orElseGet(() -> direct.status(oneTry));
        } catch (UnreachableException e) {
          if (Clock.nowNanos() >= deadline) {
            throw e.after(wait);
          }
          if (!told) {
            notes.accept(e.waitingNote(wait));
          }
          told = true;
        }
      }
    }
  }

  /** For an updater that speaks SMP, and so has no mailbox to share. */
  public static CommandSocket.Handler refusing(Home home) {
    return (words, answer) -> {
      throw words.get(0).equals(REQUEST)
          ? Kind.USAGE.because("this home's updater speaks SMP; give --protocol smp")
          : FolderLock.inUse(home.gce());
    };
  }

  /** Answers with the status in hex; or with two lines, the port and why it is unreachable. */
  @Override
  public void handle(List<String> words, Answer answer) throws IOException {
    if (words.size() != 3 || !words.get(0).equals(REQUEST)) {
      throw FolderLock.inUse(options.home().gce());
    }
    if (words.get(2).equals("any") || words.get(2).equals(identity(options.address()))) {
      try {
        answer.say(MessageCodec.toHex(mailbox.status(Durations.parse(words.get(1)))));
      } catch (UnreachableException e) {
        answer.say(Text.escape(e.address()) + "\n" + e.trouble());
      }
    }
  }

  private static Optional<Status> throughHolder(
      MailboxOptions options, Duration wait, Mailbox direct) {
    String request =
        REQUEST
            + " "
            + wait.toMillis()
            + "ms "
            + options.named().map(PortSharing::identity).orElse("any");
    List<String> lines = new ArrayList<>();
    try {
      CommandSocket.ask(options.home().controlSocket(), request, lines::add);
    } catch (IOException e) {
      // The holder has just left, so the port is free.
    }
    if (lines.size() == 2) {
      direct.close(); // the holder may be waiting for the very port that an earlier try opened
      throw new UnreachableException(lines.get(0), lines.get(1), wait);
    }
    return lines.stream().findAny().map(MessageCodec::statusFromHex);
  }

  /** The same for every name of one port. */
  private static String identity(MailboxAddress address) {
    String name = address.toString();
    try {
      if (address instanceof MailboxAddress.Pty pty) {
        name = pty.link().toRealPath().toString();
      } else if (address instanceof MailboxAddress.Serial serial) {
        name = Path.of(serial.device()).toRealPath().toString();
      }
    } catch (IOException e) {
      // A port that is not there goes by the name given.
    }
    return Sha256.of(name.getBytes(UTF_8)).brief();
  }
}

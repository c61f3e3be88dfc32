package lattice.tools.conform;

import static lattice.tools.conform.Untestable.assume;

import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import lattice.mailbox.client.Line;
import lattice.mailbox.client.UnreachableException;
import lattice.mailbox.encoding.Encoding;
import lattice.mailbox.frame.Frame.Hello;
import lattice.mailbox.frame.Frame.Welcome;
import lattice.mailbox.frame.FrameCodec;
import lattice.mailbox.frame.Limits;
import lattice.mailbox.link.Terms;
import lattice.mailbox.message.Capability;

/** The chip under test, as a rule sees it. It speaks one version of the mailbox at a time. */
final class ChipUnderTest {
  private static final Duration HELLO_PAUSE = Duration.ofMillis(200);

  private final FrameLine frameLine;
  private final Duration wait;
  private final RandomGenerator random;
  private final UpdateDriver updates;
  private final Set<Integer> unansweredVersions = new HashSet<>();
  private Optional<Welcome> announcement = Optional.empty();
  private final Welcome firstWelcome;
  private int version;

  /** Connects to the chip, and learns the highest version that it speaks. */
  ChipUnderTest(
      Line line, Duration wait, TestInputs inputs, RandomGenerator random, Consumer<String> notes) {
    this.frameLine = new FrameLine(line);
    this.wait = wait;
    this.random = random;
    this.firstWelcome =
        sendHello(new Hello(nonce(), Terms.LATEST_VERSION, true), wait)
            .orElseThrow(
                () -> new UnreachableException(line.toString(), frameLine.whyUnanswered(), wait));
    this.version = highestVersion();
    this.updates = new UpdateDriver(this, inputs, notes);
  }

  FrameLine frameLine() {
    return frameLine;
  }

  /** How long to wait for an answer that the chip must give at once. */
  Duration patience() {
    return wait;
  }

  RandomGenerator random() {
    return random;
  }

  UpdateDriver updates() {
    return updates;
  }

  int highestVersion() {
    return Math.min(Terms.LATEST_VERSION, Math.max(Terms.FIRST_VERSION, firstWelcome.version()));
  }

  int version() {
    return version;
  }

  void speak(int newVersion) {
    version = newVersion;
  }

  /** The limits that the chip states in version 2. They apply to it in version 1 too. */
  Limits limits() {
    if (highestVersion() == Terms.FIRST_VERSION) {
      return Limits.ROOMY;
    }
    return firstWelcome
        .limits()
        .filter(stated -> stated.fault().isEmpty())
        .orElseThrow(() -> new Untestable("the chip states no limits that a GCE may accept"));
  }

  boolean swaps() {
    return Capability.SWAPS.isIn(firstWelcome.capabilities());
  }

  boolean takes(Encoding encoding) {
    return Capability.neededFor(encoding)
        .map(bit -> bit.isIn(firstWelcome.capabilities()))
        .orElse(true);
  }

  /** The encodings that the chip accepts and the current version has. */
  List<Encoding> encodings() {
    return Stream.of(Encoding.values())
        .filter(each -> takes(each) && (version > Terms.FIRST_VERSION || !each.isInBlocks()))
        .toList();
  }

  int nonce() {
    return random.nextInt() | 1;
  }

  /** Opens a session. From version 2 on, it asks the chip to leave out the opening Status. */
  RawSession session() {
    return session(version > Terms.FIRST_VERSION);
  }

  RawSession session(boolean quiet) {
    return sessionOf(welcomeTo(new Hello(nonce(), version, quiet)));
  }

  RawSession sessionOf(Welcome welcome) {
    return new RawSession(frameLine, welcome, limits(), wait);
  }

  RequestChannel channel() {
    return channel(session());
  }

  RequestChannel channel(RawSession session) {
    return new RequestChannel(frameLine, session);
  }

  Welcome welcomeTo(Hello hello) {
    return welcomeTo(hello, wait);
  }

  /**
   * Sends HELLO until it is answered. After one timeout, the later rules of that version are
   * skipped, so that each does not wait again.
   */
  Welcome welcomeTo(Hello hello, Duration limit) {
    assume(!unansweredVersions.contains(hello.version()), "the chip has stopped answering");
    return sendHello(hello, limit)
        .orElseThrow(
            () -> {
              unansweredVersions.add(hello.version());
              return RuleViolation.timeout(limit, "a WELCOME with that nonce");
            });
  }

  /** The announcement, if the chip sent one while the last HELLO was waiting for its answer. */
  Optional<Welcome> announcement() {
    return announcement;
  }

  private Optional<Welcome> sendHello(Hello hello, Duration limit) {
    announcement = Optional.empty();
    frameLine.remember(Descriptions.of(hello));
    long deadline = frameLine.after(limit);
    do {
      frameLine.write(FrameCodec.encode(hello));
      long again = frameLine.after(HELLO_PAUSE);
      for (var frame = frameLine.next(again); frame.isPresent(); frame = frameLine.next(again)) {
        if (frame.get() instanceof Welcome welcome && welcome.nonce() == hello.nonce()) {
          return Optional.of(welcome);
        } else if (frame.get() instanceof Welcome welcome
            && welcome.nonce() == Welcome.ANNOUNCEMENT) {
          announcement = Optional.of(welcome);
        }
      }
    } while (!frameLine.isPast(deadline));
    return Optional.empty();
  }
}

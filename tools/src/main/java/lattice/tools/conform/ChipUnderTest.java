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

/** The chip under test, as a rule sees it: in one version of the mailbox. */
final class ChipUnderTest {
  private static final Duration HELLO_PAUSE = Duration.ofMillis(200);

  private final FrameLine cable;
  private final Duration wait;
  private final RandomGenerator random;
  private final Updates updates;
  private final Set<Integer> deadVersions = new HashSet<>();
  private Optional<Welcome> announcement = Optional.empty();
  private final Welcome best;
  private int version;

  /** Meets the chip, and learns the highest version that it speaks. */
  ChipUnderTest(Line line, Duration wait, Kit kit, RandomGenerator random, Consumer<String> notes) {
    this.cable = new FrameLine(line);
    this.wait = wait;
    this.random = random;
    this.best =
        hail(new Hello(nonce(), Terms.LATEST_VERSION, true), wait)
            .orElseThrow(
                () -> new UnreachableException(line.toString(), cable.whyUnanswered(), wait));
    this.version = highestVersion();
    this.updates = new Updates(this, kit, notes);
  }

  FrameLine cable() {
    return cable;
  }

  /** How long it may take over an answer that it owes at once. */
  Duration patience() {
    return wait;
  }

  RandomGenerator random() {
    return random;
  }

  Updates updates() {
    return updates;
  }

  int highestVersion() {
    return Math.min(Terms.LATEST_VERSION, Math.max(Terms.FIRST_VERSION, best.version()));
  }

  int version() {
    return version;
  }

  void speak(int newVersion) {
    version = newVersion;
  }

  /** Those that it states in version 2, which bind it in version 1 too. */
  Limits limits() {
    if (highestVersion() == Terms.FIRST_VERSION) {
      return Limits.ROOMY;
    }
    return best.limits()
        .filter(stated -> stated.fault().isEmpty())
        .orElseThrow(() -> new Untestable("the chip states no limits that a GCE may accept"));
  }

  boolean swaps() {
    return Capability.SWAPS.isIn(best.capabilities());
  }

  boolean takes(Encoding encoding) {
    return Capability.neededFor(encoding).map(bit -> bit.isIn(best.capabilities())).orElse(true);
  }

  /** Those that it takes, of those that the present version has. */
  List<Encoding> encodings() {
    return Stream.of(Encoding.values())
        .filter(each -> takes(each) && (version > Terms.FIRST_VERSION || !each.isInBlocks()))
        .toList();
  }

  int nonce() {
    return random.nextInt() | 1;
  }

  /** Opens a session, with no Status where that can be declined. */
  Session session() {
    return session(version > Terms.FIRST_VERSION);
  }

  Session session(boolean quiet) {
    return sessionOf(welcomeTo(new Hello(nonce(), version, quiet)));
  }

  Session sessionOf(Welcome welcome) {
    return new Session(cable, welcome, limits(), wait);
  }

  Dialogue dialogue() {
    return dialogue(session());
  }

  Dialogue dialogue(Session session) {
    return new Dialogue(cable, session);
  }

  Welcome welcomeTo(Hello hello) {
    return welcomeTo(hello, wait);
  }

  /** A chip that gives none is not waited for again, rule after rule. */
  Welcome welcomeTo(Hello hello, Duration limit) {
    assume(!deadVersions.contains(hello.version()), "the chip has stopped answering");
    return hail(hello, limit)
        .orElseThrow(
            () -> {
              deadVersions.add(hello.version());
              return Broken.bySilence(limit, "a WELCOME with that nonce");
            });
  }

  /** What it announced while the last HELLO was waiting for its answer. */
  Optional<Welcome> announcement() {
    return announcement;
  }

  private Optional<Welcome> hail(Hello hello, Duration limit) {
    announcement = Optional.empty();
    cable.remember(Words.of(hello));
    long deadline = cable.after(limit);
    do {
      cable.write(FrameCodec.encode(hello));
      long again = cable.after(HELLO_PAUSE);
      for (var frame = cable.next(again); frame.isPresent(); frame = cable.next(again)) {
        if (frame.get() instanceof Welcome welcome && welcome.nonce() == hello.nonce()) {
          return Optional.of(welcome);
        } else if (frame.get() instanceof Welcome welcome
            && welcome.nonce() == Welcome.ANNOUNCEMENT) {
          announcement = Optional.of(welcome);
        }
      }
    } while (!cable.isPast(deadline));
    return Optional.empty();
  }
}

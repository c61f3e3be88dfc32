package lattice.mailbox.link;

import java.time.Duration;
import java.util.Optional;
import java.util.Random;
import java.util.stream.IntStream;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.Frame.Hello;
import lattice.mailbox.frame.Frame.Reset;
import lattice.mailbox.frame.Frame.Welcome;
import lattice.mailbox.frame.FrameCodec;
import lattice.mailbox.frame.Limits;

/** The end that says hello. What it has learnt of the line outlasts each session. */
public final class GceLink extends Link {
  private static final Limits OWN =
      new Limits(Limits.ROOMY.frameBytes(), Limits.ROOMY.bufferBytes(), true, 1, 0, 0, 0);
  private static final long HELLO_INTERVAL_NANOS = Duration.ofMillis(200).toNanos();

  private static final String RESTARTED = "the HSM restarted or ended the session";
  private static final int HELLOS_BEFORE_PLAIN = 2;
  private static final int SEVEN_BITS_EACH = 0x7f7f7f7f;
  private static final byte XON = 0x11;
  private static final byte XOFF = 0x13;

  private int nonce;
  private int hellos;
  private long nextHelloNanos = NEVER;

  private boolean quiet;
  private boolean heardItself;

  /** What a chip that has just booted said that the next hello would get. */
  private Optional<Welcome> announced = Optional.empty();

  public GceLink() {
    super(OWN);
  }

  /**
   * Asks for a session. The nonce must be random, to tell this hello's answer from a stale one. A
   * {@code quiet} session begins with no status, and as soon as the chip has announced it.
   */
  public void sayHello(int randomNonce, boolean wantsQuiet) {
    nonce = randomNonce == Welcome.ANNOUNCEMENT ? 1 : randomNonce;
    quiet = wantsQuiet;
    hellos = 0;
    nextHelloNanos = 0;
    openIfAnnounced();
  }

  /** Whether it is in a session, or asking for one. */
  public boolean isActive() {
    return isAsking() || session().isPresent();
  }

  /** Whether its own hello came back, as it does from a loopback plug. */
  public boolean heardItself() {
    return heardItself;
  }

  /** Makes sure, once a second, that the HSM is still there. Call it while awaiting a reply. */
  public void keepAlive() {
    session().ifPresent(session -> session.sender().keepAlive());
  }

  /**
   * How long the next message of a bulk transfer should be, or 0 while enough is queued. Keeping to
   * this fills the line, yet lets any other message through within about a second.
   */
  public int bulkRoom() {
    return session().map(session -> session.sender().bulkRoom()).orElse(0);
  }

  @Override
  public byte[] transmit(long nowNanos) {
    if (nowNanos >= nextHelloNanos) {
      if (hellos++ == HELLOS_BEFORE_PLAIN && session().isEmpty()) {
        nonce = plainNonce(nonce);
      }
      emit(hello(nonce));
      nextHelloNanos = nowNanos + HELLO_INTERVAL_NANOS;
    }
    return super.transmit(nowNanos);
  }

  @Override
  public long deadlineNanos() {
    return Math.min(nextHelloNanos, super.deadlineNanos());
  }

  @Override
  void takeOther(Frame frame) {
    if (frame instanceof Welcome welcome && welcome.nonce() == Welcome.ANNOUNCEMENT) {
      takeAnnouncement(welcome);
    } else if (frame instanceof Welcome welcome && welcome.nonce() == nonce && isAsking()) {
      takeWelcome(welcome);
    } else if (frame instanceof Reset reset && isOpen(reset.session()) && !isAsking()) {
      close(RESTARTED);
    } else if (frame instanceof Hello hello && hello.nonce() == nonce) {
      heardItself = true;
    }
  }

  @Override
  void hearParity(Sender sender, int parity) {
    // It measures the line for itself.
  }

  @Override
  void close(String reason) {
    nextHelloNanos = NEVER;
    super.close(reason);
  }

  private boolean isAsking() {
    return nextHelloNanos != NEVER;
  }

  /** It ends no session, since it may be an old one that the line has repeated. */
  private void takeAnnouncement(Welcome announcement) {
    if (session().isEmpty()) {
      announced = Optional.of(announcement);
      nextHelloNanos = isAsking() ? 0 : NEVER; // a hello may have come while the chip was down
      openIfAnnounced();
    }
  }

  /** The first request then follows the hello at once. The welcome must bear the guess out. */
  private void openIfAnnounced() {
    if (isAsking()) {
      announced.filter(announcement -> quiet).ifPresent(this::open);
      announced = Optional.empty();
    }
  }

  private void takeWelcome(Welcome welcome) {
    nextHelloNanos = NEVER;
    if (session().isEmpty()) {
      open(welcome);
    } else if (!session().get().terms().welcome(nonce, session().get().id()).equals(welcome)) {
      close(RESTARTED);
    }
  }

  private void open(Welcome welcome) {
    Optional<Limits> limits =
        welcome.version() == Terms.FIRST_VERSION ? Optional.of(Limits.ROOMY) : welcome.limits();
    if (welcome.version() < Terms.FIRST_VERSION || welcome.version() > Terms.LATEST_VERSION) {
      tell(new LinkEvent.Incompatible("speaks only mailbox version " + welcome.version()));
    } else if (limits.isEmpty() || limits.get().fault().isPresent()) {
      tell(
          new LinkEvent.Incompatible(
              "states " + limits.flatMap(Limits::fault).orElse("no limits, as version 2 must")));
    } else {
      open(
          welcome.session(),
          new Terms(welcome.version(), welcome.capabilities(), limits.get()),
          limits.get(),
          quiet);
    }
  }

  private Hello hello(int withNonce) {
    return new Hello(withNonce, Terms.LATEST_VERSION, quiet);
  }

  /**
   * A nonce whose hello crosses even a line of 7 bits, or one with XON/XOFF. The HSM then answers,
   * and its damaged answer tells such a line from a dead one. About one nonce in 17 will do.
   */
  private int plainNonce(int seed) {
    return new Random(seed)
        .ints()
        .map(any -> any & SEVEN_BITS_EACH)
        .filter(plain -> isPlain(FrameCodec.encode(hello(plain))))
        .findFirst()
        .orElseThrow();
  }

  private static boolean isPlain(byte[] frame) {
    return IntStream.range(0, frame.length)
        .allMatch(at -> frame[at] >= 0 && frame[at] != XON && frame[at] != XOFF);
  }

  private boolean isOpen(int id) {
    return session().filter(session -> session.id() == id).isPresent();
  }
}

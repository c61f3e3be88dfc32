package lattice.mailbox.link;

import java.time.Duration;
import java.util.Random;
import java.util.stream.IntStream;
import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.Frame.Hello;
import lattice.mailbox.frame.Frame.Reset;
import lattice.mailbox.frame.Frame.Welcome;
import lattice.mailbox.frame.FrameCodec;

/** The end that says hello. It serves one session; the next session takes a new one. */
public final class GceLink extends Link {
  private static final long HELLO_INTERVAL_NANOS = Duration.ofMillis(200).toNanos();

  private static final int HELLOS_BEFORE_PLAIN = 2;
  private static final int SEVEN_BITS_EACH = 0x7f7f7f7f;
  private static final byte XON = 0x11;
  private static final byte XOFF = 0x13;

  private int nonce;
  private int hellos;
  private long nextHelloNanos;
  private boolean heardItself;

  /** The nonce must be random, to tell this hello's answer from a stale one. */
  public GceLink(int nonce) {
    this.nonce = nonce;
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
      if (hellos++ == HELLOS_BEFORE_PLAIN) {
        nonce = plainNonce(nonce);
      }
      emit(new Hello(nonce, PROTOCOL_VERSION));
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
    if (frame instanceof Welcome welcome && welcome.nonce() == nonce && nextHelloNanos != NEVER) {
      nextHelloNanos = NEVER;
      if (welcome.version() == PROTOCOL_VERSION) {
        open(welcome.session(), welcome.capabilities());
      } else {
        close("the HSM speaks only mailbox version " + welcome.version());
      }
    } else if (frame instanceof Reset reset && isOpen(reset.session())) {
      close("the HSM restarted or ended the session");
    } else if (frame instanceof Hello hello && hello.nonce() == nonce) {
      heardItself = true;
    }
  }

  /**
   * A nonce whose hello crosses even a line of 7 bits, or one with XON/XOFF. The HSM then answers,
   * and its damaged answer tells such a line from a dead one. About one nonce in 17 will do.
   */
  private static int plainNonce(int seed) {
    return new Random(seed)
        .ints()
        .map(any -> any & SEVEN_BITS_EACH)
        .filter(nonce -> isPlain(FrameCodec.encode(new Hello(nonce, PROTOCOL_VERSION))))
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

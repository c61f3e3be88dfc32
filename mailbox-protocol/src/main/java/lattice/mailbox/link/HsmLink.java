package lattice.mailbox.link;

import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.Frame.Data;
import lattice.mailbox.frame.Frame.Hello;
import lattice.mailbox.frame.Frame.Reset;
import lattice.mailbox.frame.Limits;

/** The end that answers. The latest hello wins, so a restarted GCE is served at once. */
public final class HsmLink extends Link {
  private static final int SESSION_MASK = 0xffff;

  private final Terms offer;
  private int sessionId;
  private int nonce;

  /** {@code entropy} must be random, so that sessions differ from those before a restart. */
  public HsmLink(int entropy, Terms offer) {
    super(offer.limits());
    this.sessionId = entropy;
    this.offer = offer;
  }

  /** Tells what the next hello will get, so that a waiting GCE need not wait for that too. */
  public void announce() {
    if (!offer.isFirstVersion()) {
      emit(offer.welcome(Frame.Welcome.ANNOUNCEMENT, nextSessionId()));
    }
  }

  /** Ends the session and says so, which spares the GCE a timeout before a planned restart. */
  public void hangUp() {
    session().ifPresent(session -> emit(new Reset(session.id())));
    close("the HSM restarts");
  }

  @Override
  void takeOther(Frame frame) {
    if (frame instanceof Hello hello) {
      if (session().isEmpty() || hello.nonce() != nonce) {
        nonce = hello.nonce();
        sessionId = nextSessionId();
        open(sessionId, offer.limitedTo(hello.version()), Limits.ROOMY, hello.quiet());
      }
      emit(session().orElseThrow().terms().welcome(nonce, sessionId));
    } else if (frame instanceof Data stray) {
      emit(new Reset(stray.session()));
    }
  }

  /** It sends too little to measure the line, so it goes by the GCE. */
  @Override
  void hearParity(Sender sender, int parity) {
    sender.protectWith(parity);
  }

  private int nextSessionId() {
    return (sessionId + 1) & SESSION_MASK;
  }
}

package lattice.mailbox.link;

import lattice.mailbox.frame.Frame;
import lattice.mailbox.frame.Frame.Data;
import lattice.mailbox.frame.Frame.Hello;
import lattice.mailbox.frame.Frame.Reset;
import lattice.mailbox.frame.Frame.Welcome;

/** The end that answers. The latest hello wins, so a restarted GCE is served at once. */
public final class HsmLink extends Link {
  private static final int SESSION_MASK = 0xffff;

  private final int capabilities;
  private int sessionId;
  private int nonce;

  /** {@code entropy} must be random, so that sessions differ from those before a restart. */
  public HsmLink(int entropy, int capabilities) {
    this.sessionId = entropy;
    this.capabilities = capabilities;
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
        sessionId = (sessionId + 1) & SESSION_MASK;
        open(sessionId, capabilities);
      }
      emit(
          new Welcome(nonce, sessionId, Math.min(hello.version(), PROTOCOL_VERSION), capabilities));
    } else if (frame instanceof Data stray) {
      emit(new Reset(stray.session()));
    }
  }
}

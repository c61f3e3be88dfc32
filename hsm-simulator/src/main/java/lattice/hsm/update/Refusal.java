package lattice.hsm.update;

import lattice.mailbox.bytes.Text;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.message.Reply.Refused;

/** A request that the HSM will not carry out. */
final class Refusal extends Exception {
  private final Refused reply;

  Refusal(Reason reason, String detail) {
    super(detail, null, false, false);
    this.reply = new Refused(reason, Text.shorten(detail, 300));
  }

  Refused reply() {
    return reply;
  }
}

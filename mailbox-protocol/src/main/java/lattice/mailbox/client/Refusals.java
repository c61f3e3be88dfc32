package lattice.mailbox.client;

import lattice.mailbox.message.Reply;
import lattice.mailbox.message.Reply.Reason;
import lattice.mailbox.message.Reply.Refused;
import lattice.mailbox.message.Reply.Unsupported;

/** Any reply but the one that was due counts as a refusal. */
public final class Refusals {
  private Refusals() {}

  /** The reply as a refusal, with words for a person. */
  public static Refused of(Reply reply) {
    if (reply instanceof Refused refused) {
      return refused.detail().isBlank()
          ? new Refused(refused.reason(), "it gave only the reason " + refused.reason().code())
          : refused;
    }
    return new Refused(
        Reason.OTHER,
        reply instanceof Unsupported
            ? "it does not know the request"
            : "its answer, a %s, does not fit the request"
                .formatted(reply.getClass().getSimpleName()));
  }
}

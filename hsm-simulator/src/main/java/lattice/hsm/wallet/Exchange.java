package lattice.hsm.wallet;

import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import lattice.hsm.wallet.channel.Envelope;
import lattice.hsm.wallet.protocol.Refusal;
import lattice.hsm.wallet.protocol.Status;
import lattice.mailbox.bytes.MalformedException;

/** One request's claim on a reply. */
record Exchange(int id, Consumer<byte[]> reply) {
  /** Replies with the data, unless the work is refused or has none to give yet. */
  void attempt(Supplier<Optional<byte[]>> work) {
    Optional<byte[]> frame;
    try {
      frame = work.get().map(data -> Envelope.success(id, data));
    } catch (RuntimeException e) {
      frame = Optional.of(Envelope.refusal(id, statusOf(e)));
    }
    frame.ifPresent(reply);
  }

  void refuse(Status status) {
    reply.accept(Envelope.refusal(id, status));
  }

  private static Status statusOf(RuntimeException failure) {
    if (failure instanceof Refusal refusal) {
      return refusal.status();
    }
    // Not even a bug in a parser may stop the firmware, which also serves updates.
    return failure instanceof MalformedException ? Status.INVALID_REQUEST : Status.INTERNAL_ERROR;
  }
}

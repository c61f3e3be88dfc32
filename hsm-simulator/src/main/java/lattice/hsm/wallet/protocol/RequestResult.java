package lattice.hsm.wallet.protocol;

import java.util.function.Supplier;
import lattice.hsm.board.Prompt;
import lattice.mailbox.bytes.Bytes;

/** The result of a request that is not refused. */
public sealed interface RequestResult {
  /** The reply's data, for a request that needs no approval. */
  record Done(Bytes data) implements RequestResult {}

  /** A prompt, and the work that makes the reply's data once the user approves it. */
  record Ask(Prompt prompt, Supplier<byte[]> onApproval) implements RequestResult {}

  static RequestResult done(byte[] data) {
    return new Done(Bytes.of(data));
  }
}

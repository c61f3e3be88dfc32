package lattice.mailbox.message;

import java.util.Optional;
import lattice.mailbox.bytes.Bytes;
import lattice.mailbox.bytes.Sha256;
import lattice.mailbox.encoding.Encoding;

/** What the GCE asks. Each request gets one {@link Reply}, unless the session ends first. */
public sealed interface Request extends Message {
  /** Answered at once with {@link Status}, even ahead of earlier requests. */
  record GetStatus() implements Request {}

  /**
   * Proposes a release, and the payload that will carry its image. A delta names the image that it
   * starts from as {@code base}. Answered with {@link Reply.Ready}.
   */
  record Offer(
      Bytes envelope,
      Encoding encoding,
      int payloadBytes,
      Sha256 payloadSha256,
      Optional<Sha256> base)
      implements Request {}

  /** The next bytes of the payload. */
  record Write(int offset, Bytes bytes) implements Request {}

  /** The payload is complete: check the image, and restart into it on trial. */
  record Activate() implements Request {}

  /**
   * Keep the image on trial if it has this hash. Answered with {@link Status}; or, in version 2,
   * with {@link Reply.Done} if it did.
   */
  record Confirm(Sha256 image) implements Request {}

  /** A message from a wallet app, which the GCE carries but cannot read. */
  record WalletRequest(Bytes sealed) implements Request {}

  /** A message of a type that this end does not know as a request. */
  record Unknown(int type) implements Request {}
}

package lattice.mailbox.link;

import lattice.mailbox.bytes.Bytes;

/** What a {@link Link} tells its owner. */
public sealed interface LinkEvent {
  /** A session began. If {@code quiet}, the HSM does not open it with its status. */
  record Opened(Terms terms, boolean quiet) implements LinkEvent {}

  /** The HSM's terms cannot be met, and asking again will not change them. */
  record Incompatible(String reason) implements LinkEvent {}

  /** The next message of the session arrived. */
  record Delivered(Bytes message) implements LinkEvent {}

  /** The session ended. A message that was under way may or may not have arrived. */
  record Closed(String reason) implements LinkEvent {}
}

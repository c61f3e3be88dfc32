package lattice.mailbox.link;

import lattice.mailbox.bytes.Bytes;

/** What a {@link Link} tells its owner. */
public sealed interface LinkEvent {
  /** A session began. */
  record Opened(int capabilities) implements LinkEvent {}

  /** The next message of the session arrived. */
  record Delivered(Bytes message) implements LinkEvent {}

  /** The session ended. A message that was under way may or may not have arrived. */
  record Closed(String reason) implements LinkEvent {}
}

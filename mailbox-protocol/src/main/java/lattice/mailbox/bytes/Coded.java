package lattice.mailbox.bytes;

/** An enum constant with a fixed one-byte code on the line or in flash. */
public interface Coded {
  int code();
}

package lattice.mailbox.message;

/** A request or a reply. {@link MessageCodec} has the layout. */
public sealed interface Message permits Request, Reply {}
